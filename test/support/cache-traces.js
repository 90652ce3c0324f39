// Lines and loops for the tests of simulated caches.
import { bytesOf, joinLines, times } from './lines.js';
import { simulateTrace, TraceBuilder } from './trace.js';

/** Lines this far apart share a set of the small test cache. */
export const SET_STRIDE = 4096;

/** The line whose word i is `wordOf(i)`. */
export const lineOf = (wordOf) => bytesOf(4, times(16, wordOf));

/** A line that C-Pack codes in 8, 16, 32 or 64 bytes: so many literals, then zeros. */
export function cpackLine(sizeBytes) {
  const literals = { 8: 1, 16: 3, 32: 7, 64: 16 }[sizeBytes];
  return lineOf((i) => (i < literals ? 0x01010101 * (i + 1) : 0));
}

/** Reads `count` lines from address 0 on, `rounds` times. Line n holds `contentsOf(n)`. */
export function loop(count, contentsOf, rounds = 1) {
  return new TraceBuilder().fill(0, joinLines(times(count, contentsOf))).sweep(0, count, { rounds });
}

/** The details of one design on a trace. */
export async function detailsOf(trace, id, set, llcBytes) {
  return (await simulateTrace(trace, [id], { llcBytes, set: set && { [id]: set } }))[id].details;
}
