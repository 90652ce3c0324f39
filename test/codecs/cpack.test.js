import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CPACK, CpackCodec, cpackZBytes, PBPM } from '../../dist/src/codecs/cpack.js';
import { bytesOf, structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

const line = (...words) => Int32Array.from({ length: 16 }, (_, i) => words[i] ?? 0);
const EACH_PATTERN = line(0, 0xab, 0x12345678, 0x12345678, 0x123456aa, 0x1234bbbb);
const REPEATED = line().fill(0xdeadbeef);
const NINE_VALUES = line(...times(16, (i) => 0x01010101 * ((i % 9) + 1)));

test('patterns and sizes of worked lines', () => {
  const pointers = times(8, (i) => 0x7f3a12340000 + 0x20 * i);
  for (const [words, patterns, bits, bytes] of [
    [line(), [16, 0, 0, 0, 0, 0], 32, 4],
    [line(0xdeadbeef), [15, 0, 0, 0, 0, 1], 64, 8],
    [REPEATED, [0, 0, 15, 0, 0, 1], 124, 16],
    [line(...times(16, (i) => i + 1)), [0, 16, 0, 0, 0, 0], 192, 24],
    [EACH_PATTERN, [11, 1, 1, 1, 1, 1], 114, 15],
    [wordsOf(bytesOf(8, pointers)), [0, 0, 7, 7, 0, 2], 222, 28],
    [NINE_VALUES, [0, 0, 7, 0, 0, 9], 348, 44],
    [line(...times(16, (i) => 0x01010101 * (i + 1))), [0, 0, 0, 0, 0, 16], 544, 64],
  ]) {
    const counts = new Float64Array(6);
    CPACK.countPatterns(words, 0, counts);
    assert.deepEqual([[...counts], CPACK.sizeBits(words, 0), CPACK.sizeBytes(words, 0)], [patterns, bits, bytes]);
    assert.equal(cpackZBytes(words, 0), patterns[0] === 16 ? 0 : bytes);
  }
});

test('an empty dictionary slot matches nothing', () => {
  assert.equal(new CpackCodec(16).sizeBits(line(0x1234), 0), 34 + 30);
});

test('PBPM has shorter indexes, and repeats push old words out', () => {
  const pushedOut = line(0x11111111, ...times(8, () => 0x22222222), 0x11111111);
  const sizes = [line(), REPEATED, EACH_PATTERN, NINE_VALUES, pushedOut].map((words) => PBPM.sizeBits(words, 0));
  assert.deepEqual(sizes, [32, 109, 111, 544, 149]);
});

test("the paper's pattern frequencies give PBPM 15.447 bits per word", () => {
  const mean = [39.7, 7.3, 7.6, 7.2, 6.1, 32.1].reduce((sum, share, i) => sum + share * PBPM.lengthsBits[i], 0) / 100;
  assert.equal(mean.toFixed(3), '15.447');
});

test("lines decode, and their size is the encoder's", () => {
  for (const entries of [2, 8, 16]) {
    const codec = new CpackCodec(entries);
    for (const count of [8, 16, 32]) {
      const sized = {
        sizeBits: (words, at) => codec.sizeBits(words, at, count),
        encode: (words, at, out) => codec.encode(words, at, out, count),
        decode: (input, words, at) => codec.decode(input, words, at, count),
      };
      assertRoundTrips(sized, wordsOf(structuredLines(entries, 400, { lineBytes: 4 * count })), count);
    }
  }
});
