import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encodeBdi } from '../../dist/src/codecs/bdi.js';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { CACHE_BYTES, SetPacker } from '../../dist/src/schemes/codec/bdi-packing.js';
import { schemeOf } from '../support/analyze.js';
import { structuredPages, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { linesOf } from '../support/sized-lines.js';

test('the headline is the length of the encoded stream', async () => {
  const bytes = structuredPages(1, 40);
  const out = new BitWriter();
  for (let at = 0; at < bytes.length / 4; at += 16) encodeBdi(wordsOf(bytes), at, out);
  const { capacity, bandwidth } = await schemeOf(bytes, 'bdi');
  assert.deepEqual(capacity, { inputBytes: bytes.length, storedBytes: Math.round(out.sizeBits / 8), errorBytes: 0 });
  assert.equal(bandwidth.transferredBytes, Math.round(out.sizeBits / 8));
  assert.match(bandwidth.bound, /once/);
});

test("the paper's ratio leaves out code and mask, with and without zero lines", async () => {
  const { details } = await schemeOf(linesOf({ zero: 32, b8d1: 16, raw: 16 }), 'bdi');
  const used = Object.entries(details.linesByEncoding).filter(([, lines]) => lines > 0);
  assert.deepEqual(Object.fromEntries(used), { Zeros: 32, B8D1: 16, Raw: 16 });
  assertNear(details.paperRatio, 4096 / (32 + 16 * 16 + 16 * 64));
  assertNear(details.netRatio, 4096 / (32 * 1.5 + 16 * 17.5 + 16 * 64.5));
  assertNear(details.withoutZeroLines.paperRatio, 128 / 80);
  assertNear(details.withoutZeroLines.netRatio, 128 / 82);
  [64, 16, 24, 28].forEach((pointerLineBytes, bases) => {
    assertNear(details.baseDelta[bases].withoutZeroLines.paperRatio, 128 / (pointerLineBytes + 64));
    assert.equal(details.baseDelta[bases].shareByEncoding.Zeros, 0.5);
  });
});

test('lines per set, with 8-byte and 1-byte segments', () => {
  function linesPerSet(sizeBytes, segmentBytes) {
    const packer = new SetPacker(segmentBytes);
    let lines = 0;
    for (; packer.setCount < 2; lines++) packer.add(sizeBytes);
    return lines - 1;
  }
  const sizes = [20, 34, 36, 64];
  assert.deepEqual(
    sizes.map((size) => linesPerSet(size, 8)),
    [32, 25, 25, 16],
  );
  assert.deepEqual(
    sizes.map((size) => linesPerSet(size, 1)),
    [32, 30, 28, 16],
  );
});

test('tags make the cache 2132, 2304 or 2560 KiB', () => {
  assert.deepEqual(CACHE_BYTES, { plain: 2132 * 1024, paperTags: 2304 * 1024, maskTags: 2560 * 1024 });
});

test('cache packing is limited by segments, and by tags at 2x', async () => {
  const packingOf = async (counts) => (await schemeOf(linesOf(counts), 'bdi')).details.cachePacking;
  const { segments8B, segments1B } = await packingOf({ b2d1: 75 * 64 });
  assertNear(segments8B.ratio, 25 / 16);
  assertNear(segments1B.ratio, 30 / 16);
  assertNear(segments8B.netOfPaperTags, ((25 / 16) * 2132) / 2304);
  assertNear(segments8B.netOfTagsWithMask, ((25 / 16) * 2132) / 2560);
  assert.equal((await packingOf({ zero: 128 })).segments8B.ratio, 2);
});

test('a sampled ratio holds the exact one within its error', async () => {
  const pages = structuredPages(2, 50);
  const bytes = Buffer.concat(Array(20).fill(pages));
  const [sampled, exact] = [await schemeOf(bytes, 'bdi'), await schemeOf(bytes, 'bdi', { exact: true })];
  assert.deepEqual(sampled.capacity, exact.capacity);
  const [estimate, truth] = [sampled.details.baseDelta[2], exact.details.baseDelta[2]];
  assert.ok(estimate.sampledBytes < bytes.length);
  assert.deepEqual([truth.sampledBytes, truth.netRatioError], [bytes.length, 0]);
  assert.ok(Math.abs(estimate.netRatio - truth.netRatio) < estimate.netRatioError);
});
