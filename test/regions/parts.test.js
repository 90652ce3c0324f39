import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { overlay } from '../../dist/src/regions/overlay.js';
import { pagesOfBuffers } from '../../dist/src/regions/v8/stores.js';
import { StringCensus } from '../../dist/src/regions/v8/string-census.js';
import { PageState } from '../../dist/src/sources/image.js';
import { viewOfBytes } from '../support/fake-image.js';

const START = 0x7f00_0000_0000;
const SEED = { seed: 3 };

test('a view reads any stretch, with zeros for pages that have no contents', () => {
  const bytes = Uint8Array.from({ length: 80 * 4096 }, (_, index) => 1 + (index % 251));
  const view = viewOfBytes(bytes, START, (page) => (page % 7 === 3 ? PageState.Swapped : PageState.Private));
  const expected = (at) => (Math.floor(at / 4096) % 7 === 3 ? 0 : (bytes[at] ?? 0));
  const stretch = fc.tuple(fc.integer({ min: -5000, max: bytes.length }), fc.nat(bytes.length));
  const property = fc.property(stretch, ([offset, length]) => {
    const got = new Uint8Array(length).fill(9);
    view.read(START + offset, got);
    return got.every((byte, index) => byte === expected(offset + index));
  });
  fc.assert(property, { ...SEED, numRuns: 30 });
  for (const wild of [-8, -4096, 0, 2 ** 53, 2 ** 64, NaN, Infinity]) assert.equal(view.u64(wild), 0);
});

test('in an overlay the first to name an address keeps it, and unmapped addresses are dropped', () => {
  const range = (start, end, kind) => ({ start, end, kind });
  const added = [range(8, 30, 'malloc'), range(0, 8, 'malloc'), range(25, 40, 'stack')];
  assert.deepEqual(overlay([range(4, 6, 'v8-old')], added, [range(2, 10), range(20, 35)]), [
    ...[range(2, 4, 'malloc'), range(4, 6, 'v8-old'), range(6, 10, 'malloc')],
    ...[range(20, 30, 'malloc'), range(30, 35, 'stack')],
  ]);
});

test('the pages given to buffers add up to their bytes, however small and scattered they are', () => {
  const sizes = fc.array(fc.tuple(fc.nat(9000), fc.integer({ min: 1, max: 9000 })), { minLength: 50, maxLength: 200 });
  const property = fc.property(sizes, (pairs) => {
    let end = START;
    const buffers = pairs.map(([gap, length]) => ({ start: end + gap, end: (end += gap + length) }));
    const sum = (ranges) => ranges.reduce((total, range) => total + range.end - range.start, 0);
    const pages = pagesOfBuffers(buffers);
    assert.ok(pages.every(({ start }, index) => start % 4096 === 0 && start >= (pages[index - 1]?.end ?? 0)));
    assert.ok(Math.abs(sum(pages) - sum(buffers)) <= 2 * 4096);
  });
  fc.assert(property, SEED);
});

function countStrings(texts, maxSlots) {
  const census = new StringCensus(viewOfBytes(new Uint8Array(4096), START), maxSlots);
  texts.forEach((text, index) => {
    // What follows the characters is padding, which differs between copies.
    const object = Buffer.alloc(64, index);
    object.writeInt32LE(object.write(text, 16, 'latin1'), 12);
    census.add(START, new Int32Array(object.buffer), 0, false);
  });
  census.finishIsolate();
  return census.counts;
}

test('the census counts the copies that a Set would drop', () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom('a', '\0'), maxLength: 10 }), {
    maxLength: 300,
    size: 'max',
  });
  const property = fc.property(
    texts,
    (list) => countStrings(list, 1024).copyCount === list.length - new Set(list).size,
  );
  fc.assert(property, SEED);
});

test('a census that overflows says so, keeps the frequent strings, and invents no copy', () => {
  const texts = Array.from({ length: 50_000 }, (_, index) =>
    index >= 20_000 && index % 10 === 0 ? 'often' : `${index}`,
  );
  const { overflowed, copyCount, largest } = countStrings(texts, 1024);
  assert.ok(overflowed);
  assert.ok(copyCount > 2950 && copyCount <= 2999, `${copyCount}`);
  assert.deepEqual([largest.length, largest[0].length], [1, 5]);
});
