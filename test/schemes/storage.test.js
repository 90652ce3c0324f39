import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hashBits, plainIndexBytes, ramBytes, slotsOf } from '../../dist/src/schemes/storage/austere-index.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, seededRandom, times } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const [KiB, MiB] = [2 ** 10, 2 ** 20];

/** Noise and then zeros, so that LZ4 gives a little more than `noiseBytes`. */
function chunkOf(seed, noiseBytes, sizeBytes = 32 * KiB) {
  const random = seededRandom(Math.imul(seed, 0x1234567));
  const words = new Int32Array(sizeBytes / 4);
  for (let at = 0; at < noiseBytes / 4; at++) words[at] = random();
  return new Uint8Array(words.buffer);
}
const pagesOf = (...seeds) => joinLines(seeds.map((seed) => chunkOf(seed, 64, 4 * KiB)));

test("AustereCache's index for a 512 GiB cache of a 4 TiB disk", () => {
  assert.equal(plainIndexBytes(2 ** 27, 2 ** 24), 4096 * MiB);
  assert.deepEqual([2 ** 27, 2 ** 24, 2 ** 26].map(hashBits), [36, 33, 35]);
  assert.deepEqual(ramBytes(2 ** 27, 2 ** 24), {
    addressIndex: 800 * MiB,
    fingerprintIndex: 34 * MiB,
    sketch: 256 * MiB,
  });
  assert.deepEqual(ramBytes(2 ** 27, 2 ** 26), {
    addressIndex: 832 * MiB,
    fingerprintIndex: 136 * MiB,
    sketch: 256 * MiB,
  });
  assert.deepEqual(
    [15 * KiB, 8 * KiB, 8 * KiB + 1, 30 * KiB].map((bytes) => slotsOf(bytes, 8 * KiB)),
    [2, 1, 2, 4],
  );
});

const UNIQUE = [15, 7, 8, 30].map((kibibytes, index) => chunkOf(index + 1, kibibytes * KiB));
const SIX = joinLines(UNIQUE, UNIQUE[0], UNIQUE[3]);

test('austere-cache keeps six chunks, four of them distinct, in nine slots', async () => {
  const { capacity, details } = await schemeOf(SIX, 'austere-cache');
  assert.deepEqual([details.chunks, details.distinctChunks, details.slots], [6, 4, 9]);
  assert.equal(details.compressedBytes + details.paddingBytes, 72 * KiB);
  assertNear(capacity.inputBytes / (72 * KiB + details.flashMetadataBytes), 2.51, 1e-3);
  assert.deepEqual(capacity, { inputBytes: 192 * KiB, storedBytes: 9 * (8 * KiB + 512) + 25 + 20 + 12, errorBytes: 0 });
  assert.equal((await schemeOf(SIX, 'austere-cache', { set: { subchunks: 1 } })).details.slots, 4);
});

test('austere-cache counts the references that a chunk cannot list', async () => {
  assert.equal((await schemeOf(new Uint8Array(70 * 32 * KiB), 'austere-cache')).details.unlistedReferences, 9);
});

test('austere-cache writes only contents that it has not seen', async () => {
  const zeros = new Uint8Array(SIX.length);
  const { bandwidth, details } = await seriesOf([zeros, SIX], 'austere-cache');
  assert.deepEqual([details.dataWriteReduction, bandwidth.transferredBytes], [0.625, 72 * KiB + 4 * 512]);
  const back = await seriesOf([zeros, SIX, zeros], 'austere-cache');
  assert.deepEqual([back.details.writtenChunks, back.details.newChunks], [12, 4]);
});

test('a sample of sizes is not swayed by copies, and does not depend on threads', async () => {
  const distinct = times(1500, (index) => chunkOf(index + 1, 4 * ((index * 37) % 1000), 4 * KiB));
  const bytes = joinLines(
    distinct,
    times(1500, () => distinct[0]),
  );
  const run = async (options) =>
    (await schemeOf(bytes, 'austere-cache', { set: { chunkBytes: 4096 }, ...options })).capacity;
  const [sampled, exact] = [await run({ threads: 1 }), await run({ exact: true })];
  assert.ok(sampled.errorBytes > 0 && sampled.errorBytes < 0.15 * exact.storedBytes);
  assert.ok(Math.abs(sampled.storedBytes - exact.storedBytes) <= sampled.errorBytes);
  assert.deepEqual(await run({ threads: 2 }), sampled);
});

test('cdac finds less to share in larger blocks, where the order of pages counts', async () => {
  const { capacity, details } = await schemeOf(pagesOf(1, 2, 1, 2, 2, 1, 3, 4), 'cdac');
  assert.equal(capacity.storedBytes, 4 * (4096 + 32) + 8 * 44 + 1);
  assert.deepEqual(
    details.byBlockSize.map((row) => row.removedShare),
    [0.5, 0.25, 0, 0, 0],
  );
  assert.deepEqual(details.byBlockSize[0].blocksByReferences, {
    1: 2,
    2: 0,
    '3-4': 2,
    '5-16': 0,
    '17-256': 0,
    more: 0,
  });
  assert.ok(details.byBlockSize[4].storedBytes > 64 * KiB, 'half a block takes a whole one');
});

test('cdac takes the changed pages of a series as writes', async () => {
  const { bandwidth, details } = await seriesOf([pagesOf(1, 2, 3), pagesOf(7, 7, 3), pagesOf(8, 7, 3, 8)], 'cdac');
  assert.deepEqual(bandwidth, { baselineBytes: 4 * 4096, transferredBytes: 2 * 4096 });
  assert.deepEqual(details.cdac, { writeHitShare: 0.25, blocksWritten: 2, writesAvoided: 2 });
});
