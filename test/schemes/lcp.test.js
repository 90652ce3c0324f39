import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BDI_MASK_BITS, BDI_SIZE_BYTES, bdiCode } from '../../dist/src/codecs/bdi.js';
import { fpcBytes } from '../../dist/src/codecs/fpc.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, structuredPages, times, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { linesOf } from '../support/sized-lines.js';

const sum = (values) => values.reduce((a, b) => a + b, 0);

test("the headline is strict, with the paper's figure beside it", async () => {
  const { capacity, details } = await schemeOf(linesOf({ b8d1: 49, raw: 15 }), 'lcp');
  assert.equal(capacity.storedBytes, 4096);
  assert.equal(details.paper.ratio, 2);
});

test("lines of a quarter size come four to a burst, after the metadata's", async () => {
  const { bandwidth, details } = await schemeOf(linesOf({ b8d1: 64 }), 'lcp');
  assertNear(details.paper.bandwidthBoundRatio, 64 / (16 + 1));
  assert.equal(bandwidth.transferredBytes, 64 * (17 + 1));
  assert.match(bandwidth.bound, /read once/);
});

test('every stored byte is accounted for', async () => {
  const pages = [{ zero: 64 }, { zero: 58, raw: 6 }, { b8d1: 40, b8d2: 20, raw: 4 }, { raw: 64 }];
  const { capacity, details } = await schemeOf(joinLines(pages.map(linesOf)), 'lcp');
  assert.equal(capacity.storedBytes, 512 + 2048 + 4096);
  assert.deepEqual(details.pages, { zero: 1, compressed: 2, raw: 1 });
  assert.deepEqual(details.pagesByPhysicalBytes, { 0: 1, 512: 1, 1024: 0, 2048: 1, 4096: 1 });
  assert.deepEqual(details.pagesByTargetBytes, { 1: 1, 25: 1 });
  assert.deepEqual(details.storedBytesByUse, {
    payload: 58 + 40 * 17 + 20 * 25,
    slotPadding: 40 * 8,
    deadSlots: 6 + 4 * 25,
    metadata: 128,
    exceptions: 640,
    rounding: 128,
    rawPages: 4096,
  });
  assert.deepEqual([details.exceptionsPerCompressedPage, details.freeExceptionSlots], [5, 2]);
  assertNear(details.zeroPagesOnlyRatio, 4 / 3);
  assertNear(details.ratioWithoutZeroPages, (3 * 4096) / capacity.storedBytes);
});

const strictBytes = (code) => BDI_SIZE_BYTES[code] + BDI_MASK_BITS[code] / 8;
const BDI = { targets: [1, 8, 17, 22, 25, 38, 41], size: (words, at) => strictBytes(bdiCode(words, at)) };
const FPC = { targets: [16, 21, 32, 44], size: fpcBytes };

/** The definition, tried target by target. */
function referenceNeed(words, codecs) {
  if (words.every((word) => word === 0)) return 0;
  const needs = codecs.flatMap(({ targets, size }) => {
    const sizes = times(64, (line) => size(words, 16 * line));
    return targets.map((target) => 64 * (target + 1 + sizes.filter((each) => each > target).length));
  });
  return Math.min(4096, ...needs);
}

const bytes = structuredPages(6, 120);
for (const [id, codecs] of Object.entries({ lcp: [BDI], 'lcp-fpc': [FPC], 'lcp-bdi-fpc': [BDI, FPC] })) {
  test(`${id} follows the definition on mixed pages`, async () => {
    const needs = times(120, (page) => referenceNeed(wordsOf(bytes).subarray(1024 * page, 1024 * (page + 1)), codecs));
    const { capacity, bandwidth, details } = await schemeOf(bytes, id);
    assert.equal(
      capacity.storedBytes,
      sum(needs.map((need) => [0, 512, 1024, 2048, 4096].find((size) => size >= need))),
    );
    assert.equal(bandwidth.transferredBytes, sum(needs));
    assert.equal(sum(Object.values(details.storedBytesByUse)), capacity.storedBytes);
  });
}
