import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bdiLcp } from '../../dist/src/schemes/memory/bdi-lcp.js';
import { resolveParameters } from '../../dist/src/schemes/parameters.js';
import { LINES, linesOf, randomLines } from '../support/sized-lines.js';
import { blocksOf, evictAll, replayBlocks, runDesign, TraceBuilder } from '../support/trace.js';

const pageOf = (counts) => new TraceBuilder().fill(0, linesOf(counts));
const PAPER = { maskInSlot: false };
/** The incompressible lines that `evictAll` reads. */
const FLUSH_BYTES = 1024 * 64;

test('a page of 16-byte lines takes 17 bursts over LCP', async () => {
  for (const [configuration, bursts, misses] of [
    [1, 64, 64],
    [3, 64, 64],
    [5, 17, 16],
    [7, 17, 16],
  ]) {
    const whole = await runDesign(pageOf({ b8d1: 64 }).sweep(0, 64), 'bdi-lcp', { configuration, ...PAPER });
    assert.deepEqual([whole.bandwidth.transferredBytes, whole.details.misses], [64 * bursts, misses]);
    const one = await runDesign(pageOf({ b8d1: 64 }).read(0), 'bdi-lcp', { configuration, ...PAPER });
    assert.equal(one.bandwidth.transferredBytes, configuration >= 5 ? 128 : 64);
  }
});

test('that page takes a quarter of the room in a BDI cache, with the lines that came along', async () => {
  const blocks = await blocksOf(pageOf({ b8d1: 64 }).sweep(0, 64));
  const dataBytes = [1, 3, 5, 7].map((configuration) => {
    let design;
    const scheme = { ...bdiLcp, trace: (...args) => (design = bdiLcp.trace(...args)) };
    replayBlocks(blocks, [{ scheme, parameters: resolveParameters(bdiLcp, { configuration, ...PAPER }) }]);
    const { segments, segmentsPerSet } = design.cache.store;
    return (segments.reduce((sum, count) => sum + count) * 16 * 64) / segmentsPerSet;
  });
  assert.deepEqual(dataBytes, [4096, 1024, 4096, 1024]);
});

test('the pair saves more than either half', async () => {
  // 32 pages: twice the plain cache, and all that the tags of the compressed one allow.
  const trace = pageOf({ b8d1: 2048 }).sweep(0, 2048, { rounds: 3 });
  const misses = [];
  for (const configuration of [1, 3, 5, 7])
    misses.push((await runDesign(trace, 'bdi-lcp', { configuration, ...PAPER })).details.misses);
  assert.deepEqual(misses, [6144, 2048, 1536, 512]);
});

test('FPC and the memory of Ekman and Stenström deliver whole lines of a burst', async () => {
  // The third line of 22 bytes straddles two bursts.
  const { details } = await runDesign(pageOf({ b4d1: 64 }).sweep(0, 3), 'bdi-lcp', { configuration: 6 });
  assert.deepEqual([details.misses, details.offChipBytes.reads, details.extraLines], [2, 64 + 128, 1 + 2]);
});

test('lcp uses every extra line of a sweep, and none of a stride', async () => {
  const sweep = await runDesign(pageOf({ b8d1: 64 }).sweep(0, 64), 'lcp', PAPER);
  assert.deepEqual(sweep.bandwidth, { baselineBytes: 4096, transferredBytes: 1088 });
  assert.deepEqual([sweep.details.extraLines, sweep.details.usedExtraLineShare], [48, 1]);
  assert.deepEqual(sweep.capacity, { inputBytes: 4096, storedBytes: 2048, errorBytes: 0 });
  const stride = await runDesign(pageOf({ b8d1: 64 }).sweep(0, 16, { strideBytes: 256 }), 'lcp', PAPER);
  assert.equal(stride.details.usedExtraLineShare, 0);
});

test('stride hints keep the lines ahead on a stream, in either direction, and no others', async () => {
  for (const [id, set] of [
    ['lcp', {}],
    ['bdi-lcp', { configuration: 7 }],
  ]) {
    const run = async (first, count, strideLines) => {
      const trace = pageOf({ b8d1: 64 }).sweep(64 * first, count, { strideBytes: 64 * strideLines });
      const { details } = await runDesign(trace, id, { ...PAPER, ...set, strideHints: true });
      return [details.misses, details.extraLines, details.usedExtraLineShare];
    };
    // Three reads find the stride. Each later burst holds four lines.
    assert.deepEqual(await run(0, 64, 1), [3 + 15, 1 + 3 * 15, 1]);
    assert.deepEqual(await run(63, 64, -1), [3 + 15, 1 + 3 * 15, 1]);
    assert.deepEqual(await run(0, 32, 2), [2 + 15, 15, 1]);
    assert.deepEqual(await run(0, 16, 4), [16, 0, null]);
  }
});

test('stride hints stop unused lines from pushing a loop out of the cache', async () => {
  // Every fifth line of 64 pages fills 80% of the cache, and four times that with its neighbours.
  const trace = pageOf({ b8d1: 4096 }).sweep(0, 819, { strideBytes: 5 * 64, rounds: 3 });
  const misses = async (strideHints) => (await runDesign(trace, 'lcp', { ...PAPER, strideHints })).details.misses;
  assert.deepEqual([await misses(false), await misses(true)], [3 * 819, 819]);
});

test('a slot that straddles costs two bursts', async () => {
  for (const [id, lines, straddling] of [
    ['lcp', 'b4d1', 16],
    ['lcp', 'b8d2', 16],
    ['lcp-fpc', 'b4d1', 20],
  ]) {
    const set = { extraLines: false, ...(id === 'lcp' && PAPER) };
    const { details } = await runDesign(pageOf({ [lines]: 64 }).sweep(0, 64), id, set);
    assert.equal(details.offChipBytes.reads, 64 * (64 + straddling));
  }
});

test('an exception takes three accesses without its metadata, and one with it', async () => {
  const trace = pageOf({ raw: 2, b8d1: 62 }).read(0);
  assert.equal((await runDesign(trace, 'lcp')).bandwidth.transferredBytes, 3 * 64);
  assert.equal((await runDesign(trace.read(64), 'lcp')).bandwidth.transferredBytes, 4 * 64);
});

test('zero pages need no access, and zero lines only the metadata', async () => {
  assert.equal((await runDesign(pageOf({ zero: 64 }).sweep(0, 64), 'lcp')).bandwidth.transferredBytes, 0);
  const trace = pageOf({ b8d1: 32, zero: 32 }).read(0).read(4032);
  assert.equal((await runDesign(trace, 'lcp')).details.offChipBytes.reads, 64);
  assert.equal((await runDesign(trace, 'lcp', { zeroBits: false })).details.offChipBytes.reads, 128);
});

test('a 16th exception doubles a full page, and a 48th leaves it raw', async () => {
  async function withRawLines(count) {
    const trace = pageOf({ b8d1: 49, raw: 15 });
    for (let line = 0; line < count; line++) trace.write(64 * line, randomLines(line, 1));
    const { details, capacity } = await runDesign(evictAll(trace), 'lcp', PAPER);
    const { type1Overflows, type2Overflows, offChipBytes } = details;
    return [type1Overflows, type2Overflows, offChipBytes.pageCopies, capacity.storedBytes - FLUSH_BYTES];
  }
  assert.deepEqual(await withRawLines(0), [0, 0, 0, 2048]);
  assert.deepEqual(await withRawLines(1), [1, 0, 4096, 4096]);
  assert.deepEqual(await withRawLines(32), [1, 0, 4096, 4096]);
  assert.deepEqual(await withRawLines(33), [1, 1, 4096 + 8192, 4096]);
});

test('a zero page is laid out at its first write-back', async () => {
  const { details, capacity } = await runDesign(evictAll(pageOf({ zero: 64 }).write(0, LINES.raw)), 'lcp');
  assert.deepEqual([details.zeroPagesWritten, details.type1Overflows, capacity.storedBytes - FLUSH_BYTES], [1, 0, 512]);
});

test('each page takes the better codec', async () => {
  const trace = pageOf({ b8d1: 64, b4d1: 64 })
    .read(0)
    .read(4096 + 128);
  // Line 2 straddles in slots of 22 bytes, which BDI needs, and not in FPC's of 21.
  assert.equal((await runDesign(trace, 'lcp')).details.offChipBytes.reads, 64 + 128);
  assert.equal((await runDesign(trace, 'lcp-bdi-fpc')).details.offChipBytes.reads, 64 + 64);
});
