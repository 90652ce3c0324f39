/** Page codecs for the portable engine, and for a system that lacks a library. Each is loaded only when asked for. */
import type { PageCodec, PageCodecName } from './kernels.js';

const KERNEL_ZSTD_LEVEL = 3;
/** lz4-wasm-nodejs puts the input's length in front of the block. */
const LZ4_PREFIX_BYTES = 4;

export async function wasmCodec(name: PageCodecName): Promise<PageCodec | undefined> {
  if (name === 'lz4') {
    const { compress } = (await import('lz4-wasm-nodejs')).default;
    return blockwise('lz4-wasm-nodejs', (block) => compress(block).length - LZ4_PREFIX_BYTES);
  }
  if (name === 'zstd') {
    const zstd = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
    return blockwise(`@hpcc-js/wasm-zstd ${zstd.version()}`, (block) => zstd.compress(block, KERNEL_ZSTD_LEVEL).length);
  }
  return undefined;
}

function blockwise(library: string, size: (block: Uint8Array) => number): PageCodec {
  return {
    library,
    sizes(bytes, blockBytes, sizes) {
      for (let block = 0; (block + 1) * blockBytes <= bytes.length; block++) {
        sizes[block] = size(bytes.subarray(block * blockBytes, (block + 1) * blockBytes));
      }
    },
  };
}
