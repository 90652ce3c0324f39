import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BdiCode } from '../../dist/src/codecs/bdi.js';
import * as lcp from '../../dist/src/schemes/memory/lcp-layout.js';

/** Target, exceptions, need and physical size of a page with that many lines of each kind; the rest are raw. */
function layoutOf(codec, linesByKind) {
  const layout = new Uint16Array(lcp.Layout.Width);
  lcp.chooseLayout(codec, Object.assign(new Uint8Array(65), linesByKind), 0, layout, 0);
  const need = layout[lcp.Layout.Need];
  return [layout[lcp.Layout.Target], layout[lcp.Layout.Exceptions], need, lcp.physicalBytes(need)];
}

test('addresses are linear', () => {
  assert.equal(lcp.METADATA_BYTES, 64);
  assert.equal(lcp.slotOffset(16, 2), 32);
  assert.equal(lcp.pageStart(0x10000, 4) + lcp.slotOffset(16, 5), 0x10850);
  assert.equal(lcp.pageStart(0x10000, 4) + lcp.exceptionOffset(16, 3), 0x10d00);
});

test('a need is rounded up to a physical size', () => {
  assert.deepEqual([0, 128, 512, 768, 2048, 2112, 4096].map(lcp.physicalBytes), [0, 512, 512, 1024, 2048, 4096, 4096]);
});

test('exception slots by target and physical size', () => {
  const expected = {
    1: [6, 14, 30, 62],
    8: [7, 23, 55],
    16: [15, 47],
    20: [11, 43],
    21: [10, 42],
    24: [7, 39],
    32: [31],
    44: [19],
  };
  for (const [target, slots] of Object.entries(expected)) {
    const all = [512, 1024, 2048, 4096].map((size) => lcp.exceptionSlots(size, Number(target)));
    assert.deepEqual(
      all.filter((count) => count >= 0),
      slots,
    );
  }
});

test('the mask makes the strict targets larger', () => {
  assert.deepEqual(lcp.PAPER_BDI.targetsBytes, [1, 8, 16, 20, 24, 34, 36, 40]);
  assert.deepEqual(lcp.STRICT_BDI.targetsBytes, [1, 8, 17, 22, 25, 38, 41]);
});

test('one more exception, or the mask, doubles a full page', () => {
  assert.deepEqual(layoutOf(lcp.PAPER_BDI, { [BdiCode.B8D1]: 49 }), [16, 15, 2048, 2048]);
  assert.deepEqual(layoutOf(lcp.PAPER_BDI, { [BdiCode.B8D1]: 48 }), [16, 16, 2112, 4096]);
  assert.deepEqual(layoutOf(lcp.STRICT_BDI, { [BdiCode.B8D1]: 49 }), [17, 15, 2112, 4096]);
});

test("BDI's targets beat FPC's on the same sizes", () => {
  assert.deepEqual(layoutOf(lcp.PAPER_BDI, { [BdiCode.Zeros]: 58 }), [1, 6, 512, 512]);
  assert.deepEqual(layoutOf(lcp.LCP_FPC, { 2: 58 }), [16, 6, 1472, 2048]);
  assert.deepEqual(layoutOf(lcp.PAPER_BDI, { [BdiCode.B8D1]: 40, [BdiCode.B8D2]: 20 }), [24, 4, 1856, 2048]);
  assert.deepEqual(layoutOf(lcp.LCP_FPC, { 16: 40, 24: 20 }), [32, 4, 2368, 4096]);
});

test('of equal needs, the one with fewer exceptions wins', () => {
  assert.deepEqual(layoutOf(lcp.PAPER_BDI, { [BdiCode.B8D1]: 56, [BdiCode.B8D2]: 8 }), [24, 0, 1600, 2048]);
});

test('a page is compressed up to a need of exactly 4 KiB', () => {
  assert.deepEqual(layoutOf(lcp.STRICT_BDI, { [BdiCode.Zeros]: 2 }), [1, 62, 4096, 4096]);
  assert.deepEqual(layoutOf(lcp.STRICT_BDI, { [BdiCode.Zeros]: 1 }), [lcp.RAW_PAGE, 0, 4096, 4096]);
  assert.deepEqual(layoutOf(lcp.STRICT_BDI, { [BdiCode.Zeros]: 64 }), [lcp.ZERO_PAGE, 0, 0, 0]);
});
