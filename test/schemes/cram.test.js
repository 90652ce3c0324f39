import assert from 'node:assert/strict';
import { test } from 'node:test';
import { markerSeed, packedMarker } from '../../dist/src/schemes/memory/cram-markers.js';
import { COLLISION_PROBABILITY, explicitMetadataBytes, ON_CHIP_BYTES } from '../../dist/src/schemes/memory/cram.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, joinLines, structuredPages, times, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { linesOf } from '../support/sized-lines.js';

test('equal numbers of the five states save at most 35% of reads, and no capacity', async () => {
  const groups = [{ zero: 4 }, { b8d1: 4 }, { b8d2: 2, raw: 2 }, { raw: 1, zero: 3 }, { b2d1: 4 }].map(linesOf);
  const { capacity, bandwidth, details } = await schemeOf(joinLines(...Array(16).fill(groups)), 'cram');
  assert.equal(capacity.storedBytes, 5 * 4096);
  assert.equal(bandwidth.transferredBytes, 16 * 13 * 64);
  assert.match(bandwidth.bound, /already packed/);
  assert.deepEqual(details.groupsByState, { None: 16, AB: 16, CD: 16, Both: 16, Quad: 16 });
  assert.deepEqual([details.readSavingBound, details.pairShareWithin60B], [0.35, 0.6]);
});

test('the marker takes four bytes from a pair', async () => {
  // Twelve signed halfwords and a run of zeros are 234 bits: 31 bytes with the header.
  const line = bytesOf(
    4,
    times(16, (i) => (i < 12 ? 1000 * (i + 1) : 0)),
  );
  const { details } = await schemeOf(joinLines(Array(64).fill(line)), 'cram');
  assert.deepEqual([details.pairShareWithin60B, details.pairShareWithin64B], [0, 1]);
});

test("homogeneity is the share at each page's commonest level", async () => {
  const pages = [{ zero: 16, b8d1: 40, raw: 8 }, { zero: 64 }, { zero: 24, raw: 40 }].map(linesOf);
  assert.equal((await schemeOf(joinLines(pages), 'cram')).details.pageHomogeneity, (40 + 64 + 40) / 192);
});

test('planted markers are counted, and every line is still read back', async () => {
  const bytes = joinLines(linesOf({ raw: 128 }), structuredPages(9, 60));
  for (const line of [0, 7, 70]) wordsOf(bytes)[16 * line + 15] = packedMarker(markerSeed(64 * line), line ? 2 : 4);
  const { details } = await schemeOf(bytes, 'cram');
  assert.equal(details.markerCollisions, 3);
  assert.deepEqual(details.readBack, { sampledBytes: bytes.length, wrongLines: 0 });
});

test("the paper's storage figures", () => {
  const { cacheTags, ...controller } = ON_CHIP_BYTES;
  assert.equal(
    Object.values(controller).reduce((a, b) => a + b),
    276,
  );
  assert.equal(cacheTags, 32 * 1024);
  assert.equal(explicitMetadataBytes(16 * 2 ** 30), 24 * 2 ** 20);
  assertNear(COLLISION_PROBABILITY * 2 ** 28, 0.125);
});

test('for 16 GiB, a bit per line takes 32 MiB, and three bits per group 24', async () => {
  const { details } = await schemeOf(linesOf({ raw: 64 }), 'cram');
  const pages = (16 * 2 ** 30) / 4096;
  assert.deepEqual(
    [details.inversionBitmapBytes, details.explicitMetadataBytes].map((bytes) => (pages * bytes) / 2 ** 20),
    [32, 24],
  );
});
