import { loadAddon } from '../addon.js';
import { MemfoldError, messageOf } from '../errors.js';
import type { EngineOptions } from '../options.js';
import type { EngineInfo } from '../report/report.js';
import type { Kernels, PageCodecName } from './kernels.js';
import { nativeKernels, systemCodec } from './native-kernels.js';
import { wasmCodec } from './wasm-codecs.js';

/** The kernels of the wanted engine, or of the best one here, with those of the `codecs` that it has. */
export async function loadKernels(engine: EngineOptions['engine'], codecs: Iterable<PageCodecName>): Promise<Kernels> {
  if (engine !== undefined && engine !== 'native' && engine !== 'portable') {
    throw new MemfoldError('usage', `There is no engine "${String(engine)}". Choose native or portable.`);
  }
  const { addon, problem } = engine === 'portable' ? { addon: undefined, problem: undefined } : loadAddon();
  if (engine === 'native' && !addon) throw new MemfoldError('unsupported', `Cannot use the native engine: ${problem}.`);
  const kernels = addon ? nativeKernels(addon)[0] : await loadPortable();
  for (const name of codecs) kernels.codecs[name] = (addon && systemCodec(addon, name)) ?? (await wasmCodec(name));
  return kernels;
}

/** Imported late, because xxhash-wasm reserves 10 GB of address space. */
async function loadPortable(): Promise<Kernels> {
  const { portableKernels } = await import('./portable-kernels.js');
  try {
    return await portableKernels();
  } catch (cause) {
    throw new MemfoldError(
      'unsupported',
      `Cannot start the portable engine: ${messageOf(cause)}. It needs WebAssembly and 10 GB of address space; ` +
        'lift "ulimit -v", or use the native engine.',
      { cause },
    );
  }
}

export function engineInfo({ name, instructionSet, codecs }: Kernels, threads: number, wanted?: string): EngineInfo {
  const libraries = Object.entries(codecs).flatMap(([codec, loaded]) => (loaded ? [[codec, loaded.library]] : []));
  const fallbackReason = name === 'portable' && wanted === undefined ? loadAddon().problem : undefined;
  return { name, instructionSet, threads, libraries: Object.fromEntries(libraries), fallbackReason };
}
