import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bdiCode } from '../../dist/src/codecs/bdi.js';
import * as twoDcc from '../../dist/src/schemes/cache/2dcc-layout.js';
import { huffmanBits } from '../../dist/src/schemes/cache/huffman.js';
import { DEFAULT_SEED, Fingerprinter, projectionMatrix } from '../../dist/src/schemes/cache/thesaurus-fingerprint.js';
import * as thesaurus from '../../dist/src/schemes/cache/thesaurus-layout.js';
import { assertRatio, cycle, noise, ZERO } from '../support/cache-lines.js';
import { bytesOf, joinLines, structuredLines, times, withLines, wordsOf } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const padded = (...values) =>
  bytesOf(
    8,
    times(8, (i) => values[i] ?? values.at(-1)),
  );
const A = padded(0x3f4967fd8a8f8e3an, 0x3f4967fd8ac0f946n, 0x3f4967fd8af2024cn, 0x3f4967fd8b22a978n);
const B = padded(...[0x3759n, 0x3759n, 0x3764n, 0x375fn, 0x3754n].map((low) => 0xc0150d32e29c0000n + low));
const C = padded(
  0x3fac71fea63944a0n,
  0x3fac7525db6ac0a6n,
  0x3fac6f986e5a686dn,
  0x3fac73df6669d86bn,
  0x3f9c75711bcc54a4n,
);
const segmentsOf = (line, mask = true) => twoDcc.blockSegments(wordsOf(line), 0, bdiCode(wordsOf(line), 0), mask);

test('the arrays of both designs have the area of the plain cache', () => {
  assert.deepEqual([twoDcc.TOTAL_BITS, twoDcc.PLAIN_LINES * twoDcc.BITS.plainLine], [9097344, 9027584]);
  assert.equal((thesaurus.TOTAL_BITS / 8192).toFixed(2), '1098.45');
  assert.equal((thesaurus.PLAIN_LINES * thesaurus.BITS.plainLine) / 8192, 1098);
});

test('2DCC segments, with the mask only for a line that needs both bases', () => {
  assert.deepEqual(
    [ZERO, A, B, C].map((line) => segmentsOf(line)),
    [0, 5, 2, 8],
  );
  const mixed = padded(0x7f0000001000n, 5n);
  assert.deepEqual([segmentsOf(mixed), segmentsOf(mixed, false)], [3, 2]);
});

test('2DCC stores each distinct line once', async () => {
  const { oracle, hashArray } = (await schemeOf(cycle(64, ZERO, A, B, C), '2dcc')).details;
  for (const matcher of [oracle, hashArray]) {
    assertNear(matcher.footprintRatio, (8 * 64) / 15);
    assertNear(matcher.idealArraysRatio, (551 * 64) / (92 * 64 + 77 * 15 + (27648 * 64) / 36864), 1e-4);
  }
  assertNear(oracle.bdiAloneFootprintRatio, 32 / 15);
  assertNear(oracle.dedupAloneFootprintRatio, 64 / 3);
  assert.equal(oracle.savedByZeroLines, 0.25);
  assertNear(oracle.savedBySegments.moreCopies[4], (3 + 15 * 8) / 512, 1e-3);
});

test('2DCC holds between 0.5625 and 2.25 times the lines', async () => {
  const distinct = await schemeOf(noise(20480), '2dcc');
  assertRatio(distinct, (0.5625 * 9027584) / 9097344);
  assertNear(distinct.details.oracle.idealArraysRatio, 551 / (708 + 3), 1e-4);
  assert.equal(distinct.details.cachesBoundByData, 1);
  const { details } = await schemeOf(cycle(4096, ZERO), '2dcc');
  assertNear(details.linesHeldOverPlain.ratio, 2.25);
  assert.equal(details.cachesBoundByTags, 1);
});

test("2DCC's hash array forgets what an oracle would find", async () => {
  const { oracle, hashArray, huffmanSavingLimits } = (await schemeOf(cycle(8192, noise(4096)), '2dcc')).details;
  assert.deepEqual([oracle.footprintRatio, hashArray.footprintRatio], [2, 1]);
  assertNear(huffmanSavingLimits.betweenLines, 1 - 12 / 512, 1e-4);
  assertNear(huffmanSavingLimits.betweenLinesWithTable, 0.5 - 12 / 512, 1e-3);
});

test('Huffman lengths', async () => {
  const lengths = [[7], [1, 1], [45, 13, 12, 16, 9, 5]].map((counts) => huffmanBits(Int32Array.from(counts)));
  assert.deepEqual(lengths, [7, 2, 224]);
  const fourValues = cycle(
    64,
    bytesOf(
      1,
      times(64, (i) => i % 4),
    ),
  );
  assert.equal((await schemeOf(fourValues, '2dcc')).details.huffmanSavingLimits.withinLines, 0.75);
});

test('2DCC over a series: the four fates of a written line', async () => {
  const first = withLines(noise(64), { 0: A, 1: B, 2: C, 3: C });
  const second = withLines(first, { 0: padded(7n), 1: noise(1, 2), 2: noise(1, 3), 4: C });
  const { metric, details } = await seriesOf([first, second], '2dcc');
  const shares = [metric, details.grows, details.leavesSharedBlock, details.joinsSharedBlock];
  assert.deepEqual(
    shares.map(({ value }) => value),
    [0.25, 0.25, 0.25, 0.25],
  );
});

const COUNTING = bytesOf(
  1,
  times(64, (i) => i + 1),
);

test('the Thesaurus matrix and fingerprints', () => {
  const matrix = [...projectionMatrix(12, DEFAULT_SEED)];
  assert.deepEqual(matrix.slice(0, 12), [0, 1, 0, -1, -1, 0, 0, -1, 0, 0, 0, 1]);
  assert.deepEqual(
    [1, -1].map((value) => matrix.filter((entry) => entry === value).length),
    [134, 119],
  );
  const lines = [COUNTING, new Uint8Array(64).fill(0xff), padded(7n), COUNTING.with(0, 2).with(8, 10).with(16, 18)];
  assert.deepEqual(
    lines.map((line) => new Fingerprinter().of(wordsOf(line), 0)),
    [0x569, 0xaa2, 0x7d0, 0x569],
  );
});

test('packed sums give the signs of the plain matrix product', () => {
  const bytes = structuredLines(11, 200);
  for (const [bits, signed] of [
    [8, true],
    [13, false],
    [24, true],
  ]) {
    const matrix = projectionMatrix(bits, 77);
    const values = signed ? new Int8Array(bytes.buffer) : bytes;
    const fingerprinter = new Fingerprinter(bits, signed, 77);
    for (let at = 0; at < bytes.length; at += 64) {
      const product = (row) => values.subarray(at, at + 64).reduce((sum, x, i) => sum + x * matrix[64 * row + i], 0);
      const expected = times(bits, (row) => Number(product(row) > 0) << row).reduce((a, b) => a | b);
      assert.equal(fingerprinter.of(wordsOf(bytes), at / 4), expected);
    }
  }
});

test('segments of a diff', () => {
  assert.deepEqual(
    [1, 8, 9, 16, 17, 48, 49].map((d) => thesaurus.diffSegments(d)),
    [2, 2, 3, 3, 4, 7, 8],
  );
  assert.equal(thesaurus.diffSegments(8, 2), 3);
});

/** One base, and 63 lines that differ from it in a byte that the hash ignores or outweighs. */
function oneCluster() {
  const near = times(64 * 3, (i) => COUNTING.with(i % 64, COUNTING[i % 64] + 1 + (i >> 6)));
  return joinLines(COUNTING, near.filter((line) => new Fingerprinter().of(wordsOf(line), 0) === 0x569).slice(0, 63));
}

test('Thesaurus stores a cluster as a base and diffs', async () => {
  const result = await schemeOf(oneCluster(), 'thesaurus', { set: { limitLines: 64 } });
  const { footprintRatio, idealArraysRatio, formatShares, clusterSharesByLines, frozenBases, limits } = result.details;
  assertNear(footprintRatio, 512 / 126);
  assertNear(idealArraysRatio, 35136 / 13712);
  assertNear(formatShares.baseDiff, 63 / 64, 1e-3);
  assert.deepEqual([clusterSharesByLines['64-255'], frozenBases.footprintRatio], [1, 4]);
  assertNear(limits.idealDiffFootprintRatio, 512 / (8 + 126), 1e-2);
  assert.deepEqual([limits.linesTried, limits.sharesWithinBytes[0], limits.sharesWithinBytes[1]], [64, 0, 1]);
  assertRatio(result, 2 * (1098 / 1098.45));
});

test('Thesaurus holds 0.714 times the lines when they are raw, beside its bases', async () => {
  const { details } = await schemeOf(noise(8192), 'thesaurus');
  assertNear(details.linesHeldOverPlain.ratio * details.formatShares.raw, 0.714, 1e-3);
  assertNear(details.formatShares.raw + details.basesPerLine, 1, 1e-3);
});

test('a raw line costs Thesaurus 616 bits for 549, before its bases', async () => {
  const { idealArraysRatio, basesPerLine } = (await schemeOf(noise(8192), 'thesaurus')).details;
  // A line that becomes a base has a tag, and 536 bits in place of its 544 of segments.
  assertNear(549 / idealArraysRatio + (544 - 536) * basesPerLine, 616, 1e-4);
});

test('Thesaurus over a series: new fingerprints and new sizes', async () => {
  const first = oneCluster();
  const second = withLines(first, { 1: first.subarray(128, 192), 2: COUNTING, 3: ZERO, 4: first.subarray(64, 128) });
  const { metric, details } = await seriesOf([first, second], 'thesaurus');
  assert.deepEqual([metric.value, details.newFingerprint.value, details.newSize.value], [0.5, 0.25, 0.5]);
});
