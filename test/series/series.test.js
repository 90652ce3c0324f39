import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Timeline } from '../../dist/src/series/timeline.js';
import { analyzeSeries } from '../support/series.js';

const PAGE = 4096;
const summaryOf = async (frames, options) => (await analyzeSeries(frames, { schemes: ['ksm'], ...options })).series;

/** `count` pages, with a 1 at each of the offsets. */
function memory(count, ...offsets) {
  const bytes = new Uint8Array(count * PAGE);
  for (const offset of offsets) bytes[offset] = 1;
  return bytes;
}

test('one frame is no series', async () => {
  assert.equal(await summaryOf([memory(2)]), undefined);
});

test('pages are stable, volatile or new, and a change that is undone still counts', async () => {
  const series = await summaryOf([memory(8), memory(8, 0, 64, PAGE), memory(9, PAGE)]);
  const stability = { stableBytes: 6 * PAGE, volatileBytes: 2 * PAGE, newBytes: PAGE };
  assert.deepEqual(series, {
    frameCount: 3,
    startTime: '1970-01-01T00:00:00.000Z',
    durationSeconds: 2,
    stableSeconds: 2,
    ...stability,
    byRegion: { other: stability },
    writeRate: { pageBytesPerSecond: (3 * PAGE) / 2, lineBytesPerSecond: (5 * 64) / 2, lineErrorBytesPerSecond: 0 },
    history: { startSeconds: 0, durationSeconds: 2, intervalCount: 2, followedBytes: 8 * PAGE },
    timeline: [
      { seconds: 0, residentBytes: { other: 8 * PAGE }, changedBytes: 0 },
      { seconds: 1, residentBytes: { other: 8 * PAGE }, changedBytes: 2 * PAGE },
      { seconds: 2, residentBytes: { other: 9 * PAGE }, changedBytes: PAGE },
    ],
  });
});

test('a page becomes stable again after stableSeconds', async () => {
  const frames = [memory(2), memory(2, 0), memory(2, 0), memory(2, 0)];
  assert.equal((await summaryOf(frames, { stableSeconds: 2 })).stableBytes, 2 * PAGE);
  assert.equal((await summaryOf(frames, { stableSeconds: 2.5 })).stableBytes, PAGE);
});

test('a page that goes is not written, and is new when it comes back', async () => {
  const series = await summaryOf([memory(4, 3 * PAGE), memory(3), memory(4, 3 * PAGE)]);
  assert.deepEqual([series.stableBytes, series.newBytes], [3 * PAGE, PAGE]);
  assert.equal(series.writeRate.lineBytesPerSecond, 0);
});

test('the history starts over when it follows less than half of the memory', async () => {
  const frames = [memory(2), memory(2), memory(8), memory(8, 7 * PAGE)];
  const grown = await summaryOf(frames);
  assert.deepEqual(grown.history, { startSeconds: 2, durationSeconds: 1, intervalCount: 1, followedBytes: 8 * PAGE });
  assert.equal(grown.writeRate.lineBytesPerSecond, 64);
  assert.equal((await summaryOf(frames.slice(0, 3))).history.followedBytes, 2 * PAGE);
});

test('the sampled write rate is within its error of the exact one', async () => {
  const offsets = Array.from({ length: 3000 }, (_, index) => (index * index * 64) % (2048 * PAGE));
  const frames = [memory(2048), memory(2048, ...offsets)];
  const truth = new Set(offsets).size * 64;
  const { lineBytesPerSecond, lineErrorBytesPerSecond } = (await summaryOf(frames)).writeRate;
  assert.ok(lineErrorBytesPerSecond > 0 && Math.abs(lineBytesPerSecond - truth) <= lineErrorBytesPerSecond);
  assert.equal((await summaryOf(frames, { exact: true })).writeRate.lineBytesPerSecond, truth);
});

test('a long timeline stays bounded, evenly spaced, and loses no change or mark', () => {
  const timeline = new Timeline();
  for (let seconds = 0; seconds <= 5000; seconds++) {
    timeline.add({ seconds, residentBytes: {}, changedBytes: 1, marks: seconds === 77 ? ['load start'] : undefined });
  }
  const { points } = timeline;
  assert.ok(points.length > 300 && points.length <= 600);
  assert.ok(points.slice(0, -1).every((point, index) => point.seconds === 16 * index));
  assert.equal(
    points.reduce((sum, point) => sum + point.changedBytes, 0),
    5001,
  );
  assert.deepEqual(
    points.flatMap((point) => point.marks ?? []),
    ['load start'],
  );
});
