import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DMC_LZSS, MXT_LZSS } from '../../dist/src/codecs/lzss.js';
import { joinLines, seededRandom, structuredPages, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

/** The definition, with no index: try every earlier position. */
function plainSizeBits(block, minBytes, maxBytes, matchBits) {
  let bits = 0;
  for (let at = 0; at < block.length;) {
    let best = 0;
    for (let from = 0; from < at; from++) {
      let length = 0;
      while (length < maxBytes && block[from + length] === block[at + length]) length++;
      best = Math.max(best, length);
    }
    bits += best < minBytes ? 9 : matchBits;
    at += best < minBytes ? 1 : best;
  }
  return bits;
}

const random = seededRandom(5);
const fewLetters = Uint8Array.from(times(4096, () => random() % 3));
const memory = joinLines(structuredPages(3, 24), fewLetters, new Uint8Array(1024));

for (const [codec, ...format] of [
  [MXT_LZSS, 3, 258, 19],
  [DMC_LZSS, 2, 65, 17],
]) {
  test(`${codec.name}: round trip`, () => assertRoundTrips(codec, wordsOf(memory), 256));

  test(`${codec.name}: finds the longest match`, () => {
    for (let at = 0; at < memory.length; at += 4096)
      assert.equal(codec.sizeBits(wordsOf(memory), at / 4), plainSizeBits(memory.subarray(at, at + 1024), ...format));
  });
}

test("a null block is a literal and four matches in MXT's stand-in", () => {
  assert.equal(MXT_LZSS.sizeBits(new Int32Array(256), 0), 85);
});
