// Builds small traces, and runs designs on them.
import { closeSync } from 'node:fs';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { openInputFile } from '../../dist/src/sources/input-file.js';
import { openTrace } from '../../dist/src/trace/input/open.js';
import { Replay } from '../../dist/src/trace/replay.js';
import { withFile } from './scratch.js';

/** 1024 lines in 64 sets: lines 4096 bytes apart share a set. */
export const SMALL_LLC_BYTES = 64 * 1024;

export const kernels = await loadKernels(undefined, []);

const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** Writes a plain-text trace. Memory that `fill` does not give is incompressible. `extra` is `{ pc, i, t }`. */
export class TraceBuilder {
  #lines = [];

  /** Gives memory its first contents, of any length. Call it before any access. */
  fill(address, bytes) {
    for (let at = 0; at < bytes.length; at += 64) this.#add('M', address + at, bytes.subarray(at, at + 64));
    return this;
  }

  read(address, extra) {
    return this.#add('R', address, undefined, extra);
  }

  write(address, bytes, extra) {
    return this.#add('W', address, bytes, extra);
  }

  /** Reads `count` lines in turn, `rounds` times. */
  sweep(address, count, { rounds = 1, strideBytes = 64, ...extra } = {}) {
    for (let step = 0; step < rounds * count; step++) this.read(address + (step % count) * strideBytes, extra);
    return this;
  }

  toString() {
    return `${this.#lines.join('\n')}\n`;
  }

  #add(kind, address, bytes, { pc, i, t } = {}) {
    const fields = [bytes && hex(bytes), pc && `pc=${pc.toString(16)}`, i && `i=${i}`, t && `t=${t}`];
    this.#lines.push([kind, address.toString(16), ...fields.filter(Boolean)].join(' '));
    return this;
  }
}

/** The blocks of a `TraceBuilder`, or of a file's contents. */
export function blocksOf(trace) {
  return withFile(trace instanceof TraceBuilder ? String(trace) : trace, async (path) => {
    const file = openInputFile(path);
    try {
      const blocks = [];
      for await (const block of openTrace(file).blocks(() => {})) blocks.push(structuredClone(block));
      return blocks;
    } finally {
      closeSync(file.fd);
    }
  });
}

export function replayBlocks(blocks, choices, llcBytes = SMALL_LLC_BYTES) {
  const replay = new Replay(choices, llcBytes, kernels);
  for (const block of blocks) replay.add(block);
  return replay.finish();
}

/** Results by id, `baseline` among them. `set` holds parameters by id. A design that did not apply is `{ needs }`. */
export async function simulateTrace(trace, ids, { llcBytes, set } = {}) {
  const choices = await chooseSchemes({ schemes: ['baseline', ...ids], parameters: set });
  const { schemes, notApplicable } = replayBlocks(await blocksOf(trace), choices, llcBytes);
  return Object.fromEntries([...schemes, ...notApplicable].map((result) => [result.id, result]));
}

/** The result of one design under `set`. */
export async function runDesign(trace, id, set) {
  return (await simulateTrace(trace, [id], { set: set && { [id]: set } }))[id];
}

/** Reads a small cache's worth of incompressible lines from far away, which evicts all others. */
export const evictAll = (trace, address = 2 ** 24) => trace.sweep(address, SMALL_LLC_BYTES / 64);
