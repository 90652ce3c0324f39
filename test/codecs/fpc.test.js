import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { FPC, FPC_VARIANTS, fpcBytes } from '../../dist/src/codecs/fpc.js';
import { structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

const { dusser8, simple, dusser4, onlyZeros, simpleOnlyZeros } = FPC_VARIANTS;
const thenZeros = (word) => [word, ...Array(15).fill(0)];
const pointers = times(8, (i) => [0x12345679 + 0x20 * i, 0x3a5c]).flat();

// Bits under fpc, dusser8, simple and dusser4.
const SIZES = [
  ["Dusser's four words", [0x85, 0, 0xffffffc5, 0x0bfffff0], [71, 68, 67, 60]],
  ['0x80, then zeros', thenZeros(0x80), [31, 64, 28, 3]],
  ['0xffff8000, then zeros', thenZeros(0xffff8000), [31, 64, 28, 3]],
  ['zeros', thenZeros(0), [12, 48, 10, 0]],
  ['0 to 15', times(16, Number), [143, 140, 155, 152]],
  ['small integers in upper halves', times(8, (i) => [0, i + 1]).flat(), [108, 84, 120, 93]],
  ['the double 1.0', times(8, () => [0, 0x3ff00000]).flat(), [200, 304, 312, 268]],
  ['pointers', pointers, [432, 432, 416, 414]],
  ['no pattern', Array(16).fill(0x12345679), [560, 560, 544, 544]],
];

for (const [name, words, expected] of SIZES) {
  test(`sizes of ${name}`, () => {
    const sizes = [FPC, dusser8, simple, dusser4].map((codec) =>
      codec.sizeBits(Int32Array.from(words), 0, words.length),
    );
    assert.deepEqual(sizes, expected);
  });
}

test("the trimmed streams are Dusser's 011 and 101", () => {
  for (const [word, bits] of [
    [0x80, 0b011],
    [0xffff8000, 0b101],
  ]) {
    const out = new BitWriter();
    dusser4.encode(Int32Array.from(thenZeros(word)), 0, out);
    assert.deepEqual([out.sizeBits, ...out.bytes()], [3, bits << 5]);
  }
});

test('a word takes the shortest pattern, and on a tie the lowest prefix', () => {
  const byPrefix = [
    [0],
    [1, 7, -8, -1],
    [8, -9, 127, -128],
    [128, -129, 32767, -32768],
    [0xabcd0000, 0x00010000],
    [0x007f007f, 0xff80007f, 0x0001ff80],
    [0x80808080, 0x01010101],
    [32768, -32769, 0x0080007f, 0x007f0080, 0x7f7f7f7e],
  ];
  byPrefix.forEach((words, prefix) => words.forEach((word) => assert.equal(FPC.prefixOf(word | 0), prefix, `${word}`)));
});

test('the only-zeros forms refuse negative values', () => {
  const sizes = (codec) => [5, -5, -1, 0x00050005, 0x0005fffb].map((word) => codec.sizeBits(Int32Array.of(word), 0, 1));
  assert.deepEqual(sizes(onlyZeros), [7, 35, 11, 19, 35]);
  assert.deepEqual(sizes(simpleOnlyZeros), [10, 34, 34, 34, 34]);
});

test('bytes are rounded up and capped at a line', () => {
  const sizes = [thenZeros(0), pointers, Array(16).fill(0x12345679)].map((line) => fpcBytes(Int32Array.from(line), 0));
  assert.deepEqual(sizes, [2, 54, 64]);
});

const words = wordsOf(structuredLines(1, 2000));
for (const [name, codec] of Object.entries({ fpc: FPC, ...FPC_VARIANTS })) {
  test(`${name} decodes, and its size is the encoder's`, () => {
    assert.equal(new Set(words.map((word) => codec.prefixOf(word))).size, codec.patterns.length);
    assertRoundTrips(codec, words);
  });
}
