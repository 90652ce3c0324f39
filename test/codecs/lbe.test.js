import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';
import { LBE_SYMBOLS, LbeLog } from '../../dist/src/codecs/lbe.js';
import { distanceCode, tagBits, TagLog } from '../../dist/src/codecs/tag-delta.js';
import { seededRandom, structuredLines, times, wordsOf } from '../support/lines.js';

const line = (...words) => Int32Array.from({ length: 16 }, (_, i) => words[i] ?? 0);

function append(log, words) {
  const names = [];
  const sizeBits = log.append(words, 0, 16, (symbol) => names.push(LBE_SYMBOLS[symbol].name));
  return [names.join(' '), sizeBits];
}

test('worked lines in an empty log', () => {
  assert.deepEqual(append(new LbeLog(), line()), ['z256 z256', 10]);
  assert.deepEqual(append(new LbeLog(), line().fill(0xdeadbeef)), [`u32 ${'m32 '.repeat(7)}m256`, 109]);
  assert.deepEqual(append(new LbeLog(), line(1, 0, 0x1234, 0, 0xdeadbeef, 1)), ['u8 z32 u16 z32 u32 m32 z64 z256', 91]);
});

test('with a and b in the dictionary, b c b b is an index, a literal and two indexes, and c is then known', () => {
  const [a, b, c] = [0x11111111, 0x22222222, 0x33333333];
  const log = new LbeLog(32);
  log.append(line(a, b), 0);
  assert.equal(append(log, line(b, c, b, b))[0], 'm32 u32 m32 m32 z128 z256');
  assert.equal(append(log, line(c))[0], 'm32 z32 z64 z128 z256');
});

test('later lines of a log match the blocks of earlier ones, until it is reset', () => {
  const log = new LbeLog();
  const words = line(...times(16, (i) => 0x10000000 + i));
  assert.equal(log.append(words, 0), 544);
  assert.equal(log.append(words, 0), 24);
  assert.deepEqual(append(log, words.with(15, 5)), ['m256 m128 m64 m32 u8', 56]);
  log.reset();
  assert.equal(log.append(words, 0), 544);
});

test("logs decode, full dictionaries included, and a trial gives the encoder's size and leaves no trace", () => {
  for (let seed = 0; seed < 60; seed++) {
    const [entries, count] = [
      [128, 16],
      [32, 32],
      [4, 16],
    ][seed % 3];
    const random = seededRandom(seed);
    const pool = wordsOf(structuredLines(seed, 12));
    const block = (size) => [...pool.subarray(size * (random() % (pool.length / size))).subarray(0, size)];
    const words = Int32Array.from(
      times(80, () => 2 << (random() % 3)).flatMap((size) => times(8 / size, () => block(size)).flat()),
    );
    const [writer, reader, out] = [new LbeLog(entries), new LbeLog(entries), new BitWriter()];
    for (let at = 0; at < words.length; at += count) {
      writer.sizeBits(pool, 0, count);
      const expectedBits = out.sizeBits + writer.sizeBits(words, at, count);
      writer.encode(words, at, out, count);
      assert.equal(out.sizeBits, expectedBits);
    }
    const input = new BitReader(out.bytes());
    const decoded = new Int32Array(words.length);
    for (let at = 0; at < words.length; at += count) reader.decode(input, decoded, at, count);
    assert.deepEqual(decoded, words);
  }
});

test('the lengths of tags, by distance', () => {
  const distances = [0, 1, 4, 5, 8, 9, 16, 64, 8193, 16384, 16385, 32768, 32769];
  assert.deepEqual(distances.map(tagBits), [50, 8, 8, 9, 9, 10, 10, 12, 20, 20, 21, 21, 50]);
  assert.deepEqual([1, 4, 5, 64, 32768].map(distanceCode), [0, 3, 4, 11, 29]);
});

test("tags decode, and their size is the encoder's", () => {
  const random = seededRandom(9);
  const places = times(3, () => 2 ** 20 + random() * 500);
  const lines = times(2000, () => (places[random() % 3] += (random() | 0) >> (14 + (random() % 18))));
  const [writer, counter, reader, out] = [new TagLog(), new TagLog(), new TagLog(), new BitWriter()];
  for (const each of lines) {
    const expectedBits = out.sizeBits + counter.append(each);
    writer.encode(each, out);
    assert.equal(out.sizeBits, expectedBits);
  }
  const input = new BitReader(out.bytes());
  assert.deepEqual(
    lines.map(() => reader.decode(input)),
    lines,
  );
});
