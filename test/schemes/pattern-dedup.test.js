import assert from 'node:assert/strict';
import { test } from 'node:test';
import { breakEvenShare, PatternTracker } from '../../dist/src/schemes/memory/pattern-tracker.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, times, withLines } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { LINES, linesOf, randomLines } from '../support/sized-lines.js';

const storedBytes = async (bytes, set) => (await schemeOf(bytes, 'pattern-dedup', { set })).capacity.storedBytes;

test('the fixed patterns are all zeros and all ones', async () => {
  const zeros = joinLines(linesOf({ zero: 256 }), randomLines(1, 768));
  assert.equal(await storedBytes(zeros, { variant: 'fixed' }), 53_344);
  assert.equal(await storedBytes(zeros.fill(0xff, 0, 4096), { variant: 'fixed' }), 53_344);
  assert.equal(await storedBytes(zeros, { variant: 'fixed', blockBytes: 4096 }), Math.round(64 + 12 * 4096.125));
});

test('tracking keeps one of 513 copies, and a count for every block kept', async () => {
  const bytes = joinLines(linesOf({ b8d1: 513 }), randomLines(3, 511));
  assert.equal(await storedBytes(bytes), 38_976);
});

test('the shares that break even', () => {
  const percents = [64, 4096].flatMap((bytes) =>
    ['fixed', 'tracked'].map((variant) => (100 * breakEvenShare(variant, bytes)).toFixed(2)),
  );
  assert.deepEqual(percents, ['6.43', '11.93', '0.10', '0.20']);
});

test('with one entry, the order of writes decides', async () => {
  const kept = async (order) => {
    const bytes = joinLines(
      Array.from(order, (name) => (name === 'A' ? LINES.raw : LINES.b8d1)),
      linesOf({ zero: 60 }),
    );
    const { details } = await schemeOf(joinLines(bytes, linesOf({ zero: 4 - order.length })), 'pattern-dedup', {
      set: { entries: 1 },
    });
    return details.tracked.byEntries[0].keptBlocks;
  };
  // A shared block keeps its entry, so the last B finds nothing.
  assert.deepEqual([await kept('ABA'), await kept('AAB'), await kept('AABB')], [3, 2, 3]);
});

test('rewrites keep, copy and free blocks', () => {
  const tracker = new PatternTracker(4, 3);
  const write = (block, content) => {
    tracker.write(block, content, content, 0);
    return [tracker.keptBlocks, tracker.forcedCopies];
  };
  assert.deepEqual(
    [write(0, 1), write(0, 1), write(1, 1)],
    times(3, () => [1, 0]),
  );
  assert.deepEqual(
    [write(1, 2), write(1, 3), write(0, 3)],
    [
      [2, 1],
      [2, 1],
      [1, 1],
    ],
  );
  // The entry of content 1 still names its freed block.
  assert.deepEqual(write(2, 1), [2, 1]);
});

test('the most frequent blocks bound a loaded table', async () => {
  const { details } = await schemeOf(joinLines(linesOf({ b8d1: 32, raw: 16 }), randomLines(9, 16)), 'pattern-dedup');
  assert.deepEqual(
    details.fixed.withMostFrequentBlocks.map(({ matchedShare }) => matchedShare),
    [0.5, 0.75, 0.75, 0.75, 0.75],
  );
});

test('a series counts forced copies and how chosen patterns age', async () => {
  const first = linesOf({ raw: 32, zero: 32 });
  const { details } = await seriesOf([first, withLines(first, { 0: LINES.b8d1, 32: LINES.b4d1 })], 'pattern-dedup');
  assert.deepEqual([details.changedBlocks, details.forcedCopies, details.keptBlocks], [2, 1, { first: 1, last: 3 }]);
  assert.deepEqual(details.chosenPatterns, { perMiB: 16, firstMatchedShare: 1, lastMatchedShare: 62 / 64 });
});
