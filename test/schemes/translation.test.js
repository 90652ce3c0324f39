import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Batch } from '../../dist/src/engine/batch.js';
import { ProbeSet } from '../../dist/src/pass/probe-set.js';
import * as layout from '../../dist/src/schemes/memory/dylect-layout.js';
import { unifiedTp } from '../../dist/src/schemes/memory/unified-tp.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, times, withLines } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { LINES, randomLines, repeated } from '../support/sized-lines.js';

const MiB = 2 ** 20;
/** DEFLATE brings it to between 961 and 1024 bytes. */
const QUARTER_PAGE = joinLines(randomLines(2, 14), new Uint8Array(50 * 64));

test("the translation cache has the paper's reach", () => {
  const { CACHE_BLOCKS, BLOCK_REACH_BYTES } = layout;
  assert.deepEqual(
    Object.values(BLOCK_REACH_BYTES).map((bytes) => (bytes * CACHE_BLOCKS) / MiB),
    [64, 2048],
  );
});

test('a short entry names a frame of its group', () => {
  assert.deepEqual([layout.frameOf(7, 0, 6, 2), layout.frameOf(7, 2, 6), layout.frameOf(4, 2, 6)], [2, 5, 2]);
});

test('a GiB of pages of 1 KiB, in 512 MiB', () => {
  const pages = 262_144;
  const overheadBytes = pages * layout.TABLE_BYTES.dylect + 16 * MiB;
  assert.equal(overheadBytes + pages * layout.classBytes(16), 287_539_200);
  const classes = new Float64Array(65).with(16, pages);
  assert.deepEqual(layout.rawPagesWithin(classes, 512 * MiB - overheadBytes), { least: 80_951, most: 80_951 });
  assert.equal(layout.rawPagesWithin(classes, 256 * MiB - 1), null);
});

test('more pages stay raw when those that shrink most go first', () => {
  const classes = new Float64Array(65).with(1, 10).with(48, 10);
  assert.deepEqual(layout.rawPagesWithin(classes, 20 * 4104 - 8000), { least: 12, most: 18 });
});

test('dylect counts classes, raw pages, tables and the reserve', async () => {
  const { capacity, details } = await schemeOf(joinLines(repeated(15, QUARTER_PAGE), randomLines(1, 64)), 'dylect');
  assert.equal(capacity.storedBytes, 15 * 1024 + 4104 + 2 * 71 + 16 * MiB);
  assert.deepEqual(details.translationBlocks, { unified: 2, preGathered: 1, cached: 2048 });
});

test('in a series changed pages are raw, and one that had rested is expanded', async () => {
  const first = repeated(8, QUARTER_PAGE);
  const frames = [first, first, withLines(first, { 0: LINES.raw })];
  const { capacity, details } = await seriesOf(frames, 'dylect', { set: { reserveBytes: 0 } });
  assert.equal(capacity.storedBytes, (15 * 1024 + 4104) / 2 + 71);
  assert.deepEqual([details.hotShareAtLeast, details.expansionsAtLeast], [1 / 16, 1]);
});

/** unified-tp reads addresses only, so it can be given whole MiBs that hold nothing: `[image, address]` each. */
function shapeOf(windows) {
  const probes = new ProbeSet(false);
  const summarize = unifiedTp.snapshot(probes.use, { entries: 96 });
  const batch = new Batch(undefined, 256).seal(256);
  for (const [image, start] of windows) {
    batch.origin = { image };
    batch.addresses.set(times(256, (page) => start + 4096 * page));
    probes.add(batch);
  }
  return summarize({ analyzedBytes: windows.length * MiB, regionBytes: new Float64Array(16) });
}

test('an aligned GiB needs 512 leaf tables and three more', () => {
  const { metric, details } = shapeOf(times(1024, (i) => [0, 0x572c40000000 + i * MiB]));
  assert.deepEqual([metric.value, details.leafFill], [2_109_440, 1]);
  assert.deepEqual(details.reachBytes, { baseline: 256 * 1024, unified: 384 * 1024 });
});

test('distant ranges and other processes need tables of their own', () => {
  const { metric, details } = shapeOf([
    [0, 0],
    [0, 2 ** 30],
    [0, 2 ** 39],
    [1, 0],
  ]);
  assert.deepEqual([details.distinctKeys, metric.value], [{ tlb: 1024, l2: 4, l3: 4, l4: 3 }, 13 * 4096]);
});

test('unified-tp gives the pages that change per interval', async () => {
  const first = new Uint8Array(16 * 4096);
  const second = withLines(first, { 0: LINES.raw, 1: LINES.raw, 64: LINES.raw, 640: LINES.raw });
  assert.equal((await seriesOf([first, second, withLines(second, { 0: LINES.zero })], 'unified-tp')).metric.value, 2);
});
