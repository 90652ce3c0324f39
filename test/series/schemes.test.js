import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DagStore } from '../../dist/src/schemes/memory/dag-store.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, seededRandom, structuredLines, structuredPages, times, wordsOf } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { linesOf } from '../support/sized-lines.js';

const PAGE = 4096;
const noise = (seed, lines) => structuredLines(seed, lines, { kinds: ['random'] });
const traffic = ({ bandwidth }) => [bandwidth.baselineBytes, bandwidth.transferredBytes];
const pagesOf = (...fills) => joinLines(fills.map((fill) => new Uint8Array(PAGE).fill(fill)));

test('ksm merges only pages that stayed unchanged, and pays for all', async () => {
  const frames = [pagesOf(1, 1, 1, 2, 3), pagesOf(1, 1, 1, 1, 1)];
  const { details, capacity } = await seriesOf(frames, 'ksm');
  assert.deepEqual(details, { pagesScanned: 5, stablePages: 3, pagesSharing: 2, profitBytes: 2 * PAGE - 5 * 64 });
  assert.equal(capacity.storedBytes, 3 * PAGE + 5 * 64);
  assert.equal((await seriesOf(frames, 'ksm', { set: { maxPageSharing: 2 } })).details.pagesSharing, 1);
});

test('zram holds the stable pages as it would hold them alone, and leaves the others', async () => {
  const stable = joinLines(structuredPages(1, 40), pagesOf(7), noise(9, 64));
  const frames = [2, 3].map((seed) => joinLines(stable, noise(seed, 3 * 64)));
  for (const id of ['zram-lz4', 'zram-zstd']) {
    const { capacity, details } = await seriesOf(frames, id);
    const alone = await schemeOf(stable, id);
    assert.equal(details.poolBytes, alone.capacity.storedBytes);
    assert.equal(details.sameFilledPages, alone.details.sameFilledPages);
    assert.deepEqual(capacity, { inputBytes: 45 * PAGE, storedBytes: details.poolBytes + 3 * PAGE, errorBytes: 0 });
  }
});

test('zero-block counts transitions, and the spread of the null share', async () => {
  const frames = [linesOf({ zero: 16, raw: 48 }), linesOf({ b8d1: 4, zero: 48, b4d1: 2, raw: 10 })];
  const series = await seriesOf(frames, 'zero-block');
  const lineTransitions = { nullToNull: 12, nullToData: 4, dataToNull: 36, dataToOtherData: 2, dataKept: 10 };
  assert.deepEqual(series.details.lineTransitions, lineTransitions);
  assert.deepEqual(series.details.nullShareByUnitBytes[64], { mean: 0.5, deviation: 0.25 });
  assert.deepEqual(traffic(series), [42 * 64, Math.round(6 * 64 + 42 / 8)]);
});

test('line-dedup gives its worst snapshot, and sorts the changed lines', async () => {
  const rich = noise(1, 128);
  // The first page now has ten zero lines, twenty from the second page, and three that are new.
  const poor = joinLines(new Uint8Array(640), rich.subarray(PAGE, PAGE + 20 * 64), noise(2, 3), rich.subarray(33 * 64));
  const { capacity, details } = await seriesOf([rich, poor], 'line-dedup');
  assert.equal(capacity.storedBytes, 4 * 128 + 66 * 128);
  assert.deepEqual(details.changedLines, { sampledBytes: 2 * PAGE, zero: 10, alreadyPresent: 20, new: 3 });
  const shared = await seriesOf([pagesOf(1, 1, 2, 3), pagesOf(1, 1, 1, 1)], 'line-dedup');
  assert.equal(shared.details.stablePageSharingRatio, 1.33333);
});

test('bdi and fpc measure the changed lines only', async () => {
  const frames = [linesOf({ zero: 8, raw: 56 }), linesOf({ b8d1: 8, b4d1: 8, raw: 48 })];
  const bdi = await seriesOf(frames, 'bdi');
  assert.deepEqual(bdi.details.linesByOldAndNewEncoding, { Zeros: { B8D1: 8 }, Raw: { B4D1: 8 } });
  assert.equal(bdi.details.shareNeedingMoreSegments, 0.5);
  assert.deepEqual(traffic(bdi), [16 * 64, 8 * 16 + 4 + 8 + (8 * 20 + 4 + 16)]);
  const fpc = await seriesOf(frames, 'fpc');
  assert.deepEqual([fpc.details.growingLines, fpc.details.shrinkingLines], [8, 8]);
  assert.deepEqual(traffic(fpc), [16 * 64, 8 * 54 + 8 * 18 + 2]);
});

test('lcp overflows when its exception slots run out, and does not shrink again', async () => {
  async function aged(...pages) {
    const { capacity, details } = await seriesOf(pages.map(linesOf), 'lcp');
    const events = [details.type1Overflows, details.type2Overflows, details.zeroPagesWritten];
    return [capacity.storedBytes, ...events.map((event) => event.count)];
  }
  // Slots of 17 bytes leave 2 KiB room for 14 exceptions, and 4 KiB for 46.
  const full = { b8d1: 50, raw: 14 };
  assert.deepEqual(await aged(full, { raw: 14, b8d1: 50 }), [2048, 0, 0, 0]);
  assert.deepEqual(await aged(full, { b8d1: 49, raw: 15 }, full), [4096, 1, 0, 0]);
  assert.deepEqual(await aged(full, { b8d1: 18, raw: 46 }), [4096, 1, 0, 0]);
  assert.deepEqual(await aged(full, { b8d2: 64 }), [2048, 1, 1, 0]);
  assert.deepEqual(await aged({ zero: 64 }, { zero: 58, raw: 6 }), [512, 0, 0, 1]);
  assert.deepEqual(await aged({ zero: 58, raw: 6 }, { zero: 49, raw: 15 }), [2048, 2, 0, 0]);
  const { details } = await seriesOf([{ raw: 64 }, full].map(linesOf), 'lcp');
  assert.deepEqual([details.aged.ratio, details.fresh.ratio], [1, 2]);
});

test('cram writes live slots and invalidates vacated ones', async () => {
  const writes = async (...groups) => {
    const frames = groups.map((group) => joinLines(linesOf(group), linesOf({ raw: 60 })));
    const { details } = await seriesOf(frames, 'cram');
    return [details.changedLines, details.slotWrites, details.invalidates, details.groupsByOldAndNewState];
  };
  assert.deepEqual(await writes({ raw: 4 }, { zero: 4 }), [4, 1, 3, { None: { Quad: 1 } }]);
  assert.deepEqual(await writes({ raw: 4 }, { zero: 2, raw: 2 }), [2, 1, 1, { None: { AB: 1 } }]);
  assert.deepEqual(await writes({ zero: 4 }, { zero: 3, raw: 1 }), [1, 3, 0, { Quad: { AB: 1 } }]);
  assert.deepEqual(await writes({ zero: 4 }, { zero: 2, b8d1: 2 }), [2, 1, 0, { Quad: { Quad: 1 } }]);
});

test('a version of 1 MiB with one byte changed costs hicamp five lines, and going back costs none', async () => {
  const first = noise(1, 2 ** 14);
  const { details, metric } = await seriesOf([first, first.with(5000, first[5000] ^ 1), first], 'hicamp');
  assert.deepEqual([details.leafLinesAdded, details.interiorLinesAdded], [1, 4]);
  assert.deepEqual([details.addedBytes, details.copyOnWriteBytes, metric.value], [5 * 66, 2 * PAGE, (5 * 66) / 2]);
});

test("hicamp's versions add the lines that the real store adds", async () => {
  const random = seededRandom(3);
  const frames = [structuredPages(1, 64)];
  for (const seed of [2, 3, 4]) {
    const next = frames.at(-1).slice();
    times(200, (index) => next.set(structuredLines(seed * 50 + (index % 70), 1), 64 * (random() % 4096)));
    frames.push(next);
  }
  const store = new DagStore({ lineBytes: 64, pathCompaction: false, dataCompaction: false });
  store.add(wordsOf(frames[0]));
  const [leafLines, interiorLines] = [store.leafLines, store.interiorLines];
  for (const frame of frames) store.add(wordsOf(frame));
  const { details } = await seriesOf(frames, 'hicamp');
  assert.equal(details.leafLinesAdded, store.leafLines - leafLines);
  assert.equal(details.interiorLinesAdded, store.interiorLines - interiorLines);
});
