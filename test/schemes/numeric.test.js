import assert from 'node:assert/strict';
import { test } from 'node:test';
import { groupChannels } from '../../dist/src/schemes/numeric/channel-groups.js';
import { tableBits } from '../../dist/src/schemes/numeric/channeleon.js';
import { imbalanceOf } from '../../dist/src/schemes/numeric/tensor-blocks.js';
import { analyzeBytes, schemeOf } from '../support/analyze.js';
import { bytesOfFloats, schemeOfFloats } from '../support/floats.js';
import { times } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const IDS = ['procrustes', 'decoupled-approx', 'channeleon'];
const singles = (length, make) => new Float32Array(length).map((_, i) => make(i));
const ramp = (length) => singles(length, (i) => 1 + (i % 16) / 10);
const seriesOfFloats = (frames, id) =>
  seriesOf(frames.map(bytesOfFloats), id, { arrays: [`0:f32:${frames[0].length}`] });

test('without arrays, each scheme says what it needs', async () => {
  const report = await analyzeBytes(bytesOfFloats(ramp(1024)), { schemes: [...IDS, 'dag-sparse-matrix'] });
  assert.deepEqual(report.schemes, []);
  assert.equal(report.notApplicable.filter(({ needs }) => needs.includes('--array')).length, 4);
});

test('decoupled-approx charges each back end its metadata, and shows its error', async () => {
  const result = await schemeOfFloats(ramp(128), 'decoupled-approx');
  // Eight equal lines of 20 bytes, with a code and a mask each, and one entry in the region table.
  assert.deepEqual(result.capacity, { inputBytes: 512, storedBytes: 8 * 20 + 4 + 16 + 16, errorBytes: 0 });
  assert.equal(result.lossy, true);
  assertNear(result.details.error.largestRelative, 0.0104, 0.01);
  assert.match(result.note, /^RMS error 0\.\d+%$/);
  assert.deepEqual(
    result.details.byShift.map((row) => row.shiftBits),
    [0, 5, 11, 17, 18],
  );
  assert.equal(result.details.byShift[0].error.largest, 0);
  const stored = async (backEnd) =>
    (await schemeOfFloats(ramp(128), 'decoupled-approx', { set: { backEnd } })).capacity.storedBytes;
  assert.equal(await stored('dedup'), 8 * 4 + 66 + 16);
  assert.equal(await stored('2dcc'), Math.ceil((8 * 53 + 3 * 77) / 8) + 16);
});

test('decoupled-approx shifts doubles by their own amount', async () => {
  const doubles = new Float64Array(times(8, (i) => 1 + i / 10));
  const { capacity, details } = await schemeOfFloats(doubles, 'decoupled-approx', { set: { shift64: 45 } });
  assert.equal(capacity.storedBytes, Math.ceil(16 + 1.5 + 16));
  assertNear(details.error.largestRelative, 0.0057, 0.01);
});

test('decoupled-approx leaves lines that are only partly in the array as they are', async () => {
  const { capacity, details } = await schemeOf(bytesOfFloats(ramp(64)), 'decoupled-approx', { arrays: ['4:f32:30'] });
  assert.deepEqual([capacity.inputBytes, capacity.storedBytes, details.error.largest], [120, 136, 0]);
});

test('decoupled-approx counts the writes that the shift hides', async () => {
  const after = ramp(1024);
  for (const line of [0, 1, 2]) after[16 * line] += 1e-4;
  after[16 * 3] = 9;
  const { metric, details } = await seriesOfFloats([ramp(1024), after], 'decoupled-approx');
  assert.deepEqual([metric.value, details.changedLines], [0.75, 4]);
});

const halfZero = (length, channelLength) =>
  singles(length, (i) => (i % 2) * (1 + (i % 97)) * 2 ** (Math.floor(i / channelLength) % 4));

test('channeleon stores a mask, codes, codebooks and group numbers', async () => {
  const tensor = halfZero(64 * 56 * 56, 56 * 56);
  const { capacity, details } = await schemeOfFloats(tensor, 'channeleon', { shape: '64x56x56' });
  assert.equal(capacity.storedBytes, 610_560 / 8);
  assertNear(capacity.inputBytes / capacity.storedBytes, 10.52, 1e-3);
  assert.equal(details.losslessMaskBytes, tensor.length / 8 + 2 * tensor.length);
  const flat = await schemeOfFloats(tensor, 'channeleon');
  assert.equal(flat.capacity.storedBytes, (200_704 + 401_408 + 16 * 32) / 8);
  assert.ok(details.error.mse > 0 && details.error.mse < flat.details.error.mse, 'groups lower the error');
  const runs = await schemeOfFloats(tensor, 'channeleon', { set: { channelLength: 56 * 56 } });
  assert.deepEqual([runs.capacity, runs.details], [capacity, details]);
});

test('channeleon leaves a tensor raw when codebooks swamp it, or it holds a NaN', async () => {
  assert.equal(784 + 392 * 6 + tableBits(16, 16, 6, 4), 35_968);
  const small = await schemeOfFloats(halfZero(784, 49), 'channeleon', { shape: '16x7x7', set: { bits: 6 } });
  const withNaN = await schemeOfFloats(halfZero(784, 49).fill(NaN, 0, 1), 'channeleon');
  for (const { capacity, details } of [small, withNaN]) {
    assert.deepEqual([capacity.storedBytes, details.leftRawBytes, details.error.mse], [25_088 / 8, 25_088 / 8, 0]);
  }
});

test("channeleon's codebooks for the 833 groups of MnasNet match table 5.7", () => {
  assertNear((833 * tableBits(1, 1, 4, 4)) / 8 / 2 ** 20, 0.05, 0.02);
  assertNear((833 * tableBits(1, 1, 6, 4)) / 8 / 2 ** 20, 0.203, 0.01);
});

test('channeleon groups channels of like range', () => {
  const profiles = [
    [1, 0, 3],
    [30, 0, 90],
    [1.2, 0, 4],
    [33, 0, 99],
  ];
  assert.deepEqual(groupChannels(profiles, 2), [0, 1, 0, 1]);
});

test('channeleon tells arrays that change from those that do not', async () => {
  const frames = [ramp(1024), ramp(1024).fill(5, 1000)].map(bytesOfFloats);
  const { details } = await seriesOf(frames, 'channeleon', { arrays: ['0:f32:768', '3072:f32:256'] });
  assert.deepEqual([details.rewrittenBytes, details.constantBytes], [1024, 3072]);
});

test('procrustes stores non-zeros, and a mask and a pointer per block', async () => {
  const run = await schemeOfFloats(
    singles(256, (i) => (i < 26 ? 1 : 0)),
    'procrustes',
  );
  assert.equal(run.capacity.storedBytes, 1120 / 8);
  assert.equal(run.details.bestRunLength, 256);
  const kernels = await schemeOfFloats(
    singles(72, (i) => ([1, 6].includes(i % 9) ? 2 : 0)),
    'procrustes',
    { shape: '4x2x3x3' },
  );
  assert.equal(kernels.capacity.storedBytes, 105);
  const dense = await schemeOfFloats(
    singles(256, () => -0),
    'procrustes',
  );
  assert.deepEqual([dense.capacity.storedBytes, dense.details.density], [1024, 1]);
});

/** Procrustes on 3 x 3 kernels with that many weights in all, of which `kept` are not zero. */
async function onKernels(weights, kept) {
  const floats = singles(weights, (i) => Number(i < kept));
  const { capacity, details } = await schemeOfFloats(floats, 'procrustes', { shape: `${weights / 9}x1x3x3` });
  return { sparsity: 1 / details.density, netRatio: capacity.inputBytes / capacity.storedBytes };
}

test("the sparsities of Procrustes's table 6.2 shrink once masks and pointers count", async () => {
  // The table's weights, in its proportions.
  for (const [weights, kept, sparsity, netRatio] of [
    [2700, 692, '3.9', '2.51'],
    [3600, 830, '4.3', '2.68'],
    [4500, 870, '5.2', '2.98'],
    [1170, 100, '11.7', '4.39'],
    // VGG-S again, from its rounded sparsity.
    [4680, 900, '5.2', '2.99'],
  ]) {
    const result = await onKernels(weights, kept);
    assert.deepEqual([result.sparsity.toFixed(1), result.netRatio.toFixed(2)], [sparsity, netRatio]);
  }
});

test('3 x 3 kernels gain at most 7.02x, and nothing from a density of 85.8%', async () => {
  assert.equal((await onKernels(9000, 0)).netRatio.toFixed(2), '7.02');
  assert.ok((await onKernels(9000, 0.857 * 9000)).netRatio > 1);
  assert.equal((await onKernels(9000, 0.858 * 9000)).netRatio, 1);
});

test('procrustes tiles a matrix, and empty tiles pay too', async () => {
  const { capacity, details } = await schemeOfFloats(
    singles(32 * 20, (i) => Number(i % 20 === 17 && i < 320)),
    'procrustes',
    { shape: '32x20' },
  );
  assert.equal(capacity.storedBytes, (16 * 32 + 4 * (256 + 32)) / 8);
  assert.equal(details.emptyBlockShare, 0.75);
  assert.deepEqual(details.imbalance, [{ shape: [32, 20], measuredTiles: 32, before: 1, after: 1 }]);
});

test('pairing halves takes the imbalance from 100% to 25%', () => {
  assert.deepEqual(imbalanceOf([9, 7, 1, 1, 5, 3, 2, 4]), { before: 1, after: 0.25 });
});

test('pruning afterwards keeps the largest values, and no more of equal ones than fit', async () => {
  const { details } = await schemeOfFloats(
    singles(1280, (i) => (i % 10 ? 1 : -3)),
    'procrustes',
  );
  const [quarter, , tenth] = details.prunedAfterwards.byFactor;
  assert.equal(quarter.storedBytes, 4 * 320 + 5 * 36);
  assert.equal(tenth.storedBytes, 4 * 128 + 5 * 36);
  assertNear(tenth.squaredMagnitudeLost, 0.5);
});

test('procrustes reports how much of the change the largest updates hold', async () => {
  const frames = [0, 1, 2].map((step) => singles(1000, (i) => step * (i % 10 ? 1 : -9)));
  assertNear((await seriesOfFloats(frames, 'procrustes')).metric.value, 0.5);
});
