import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { DagStore } from '../../dist/src/schemes/memory/dag-store.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, seededRandom, structuredPages, times, wordsOf } from '../support/lines.js';

const MiB = 1 << 20;
const storeOf = (lineBytes, options) =>
  new DagStore({ lineBytes, pathCompaction: true, dataCompaction: false, ...options });

async function lineCounts(bytes, compaction = 'path') {
  const { details } = await schemeOf(bytes, 'hicamp', { exact: true });
  return details.byLineSize.map(
    (tree) => tree.compaction[compaction].leafLines + tree.compaction[compaction].interiorLines,
  );
}

test('four values twice, two to a line, take four lines', () => {
  const store = storeOf(8);
  store.add(Int32Array.of(1, 2, 3, 4, 1, 2, 3, 4));
  assert.equal(store.lineCount, 4);
});

test('a page of 64-bit integers, once and twice', async () => {
  const page = bytesOf(
    8,
    times(512, (index) => index + 1),
  );
  assert.deepEqual(await lineCounts(page), [1023, 341, 147, 69]);
  assert.deepEqual(await lineCounts(Buffer.concat([page, page])), [1024, 342, 147, 69]);
  assert.equal((await schemeOf(page, 'hicamp')).capacity.storedBytes, 66 * 69 + 4);
});

test('one repeated byte takes a line per level', async () => {
  assert.deepEqual(await lineCounts(new Uint8Array(MiB).fill(0xab)), [18, 9, 6, 5]);
});

test('path compaction reduces one non-zero byte to two lines', async () => {
  const bytes = new Uint8Array(MiB);
  bytes[123_457] = 1;
  assert.deepEqual(await lineCounts(bytes), [2, 2, 2, 2]);
  assert.deepEqual(await lineCounts(bytes, 'none'), [18, 9, 6, 5]);
});

test('a second version of distinct lines adds one line per level', async () => {
  const words = Int32Array.from({ length: MiB / 4 }, (_, index) => index + 1);
  assert.equal((await lineCounts(new Uint8Array(words.buffer)))[3], 17_477);
  const store = storeOf(64);
  store.add(words);
  assert.equal(store.lineCount, 17_477);
  store.add(words.with(1000, -1));
  assert.equal(store.lineCount, 17_477 + 5);
});

test('data compaction packs small words into their parent', () => {
  const counts = [false, true].map((dataCompaction) => {
    const store = storeOf(16, { dataCompaction });
    store.add(Int32Array.from({ length: 16 }, (_, index) => index + 1));
    return store.lineCount;
  });
  assert.deepEqual(counts, [5, 1]);
});

/** Mostly zeros, with small values and copied pages: the cases in which the compactions differ. */
function sparsePages(seed, pages) {
  const random = seededRandom(seed);
  const words = new Int32Array(pages * 1024);
  for (let count = random() % 200; count >= 0; count--) {
    words[random() % (random() % 2 ? words.length : 1024)] = [1, 3, 200, 70_000][random() % 4];
  }
  words.set(wordsOf(structuredPages(seed, 1)).subarray(0, random() % 1024), (random() % pages) * 1024);
  words.copyWithin((random() % pages) * 1024, 0, 1024);
  return words;
}

test('the counted lines are those of a store that is really built, and that store reads back', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.constantFrom(1, 2, 3, 5, 17, 70, 260), async (seed, pages) => {
      const words = sparsePages(seed, pages);
      const { details } = await schemeOf(new Uint8Array(words.buffer), 'hicamp');
      for (const { lineBytes, compaction } of details.byLineSize) {
        const fanOut = lineBytes / 4;
        const leafCount = words.length / fanOut;
        const leaf = (index) => words.slice(index * fanOut, (index + 1) * fanOut);
        const live = new Set();
        words.forEach((word, at) => word !== 0 && live.add(Math.floor(at / fanOut)));
        for (const [name, counted] of Object.entries(compaction)) {
          const store = storeOf(lineBytes, {
            pathCompaction: /path|both/.test(name),
            dataCompaction: /data|both/.test(name),
          });
          const root = store.addSparse((addLeaf) => live.forEach((index) => addLeaf(index, leaf(index))), leafCount);
          const where = `${name} at ${lineBytes}`;
          assert.deepEqual([counted.leafLines, counted.interiorLines], [store.leafLines, store.interiorLines], where);
          for (const index of [...live].slice(0, 40).flatMap((at) => [at, (at * 31) % leafCount])) {
            assert.deepEqual(store.readLeaf(root, leafCount, index), leaf(index), where);
          }
        }
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});
