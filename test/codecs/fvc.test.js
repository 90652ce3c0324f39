import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { frequentWords, fvcBytes, FvcCodec, fvcCodecOf } from '../../dist/src/codecs/fvc.js';
import { structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

const codec = new FvcCodec(Int32Array.of(0, 1, -1, 2, 4, 8, 16));

test('codes and sizes of worked lines', () => {
  const out = new BitWriter();
  codec.encode(Int32Array.from(times(16, (i) => [0, 1, 0xdeadbeef, -1][i % 4])), 0, out);
  assert.equal(Buffer.from(out.bytes()).toString('hex'), '5c85c85c85c8' + 'deadbeef'.repeat(4));
  assert.equal(codec.infrequentWords(Int32Array.from(times(16, Number)), 0), 11);
  assert.deepEqual([0, 4, 8, 11, 14, 15, 16].map(fvcBytes), [6, 22, 38, 50, 62, 64, 64]);
});

test('the table is what counting every word gives, with the smaller value first on a tie', () => {
  const words = wordsOf(structuredLines(5, 3000));
  const counts = new Map();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  const expected = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 7);
  const found = frequentWords([words.subarray(0, 1000), words.subarray(1000)]);
  assert.deepEqual(
    found.map(({ word, count }) => [word, count]),
    expected,
  );
  assert.deepEqual(
    frequentWords([Int32Array.of(-1, 9, 3)]).map(({ word }) => word),
    [3, 9, -1],
  );
});

test("lines decode, and their size is the encoder's", () => {
  const words = wordsOf(structuredLines(6, 500));
  assertRoundTrips(fvcCodecOf(frequentWords([words])), words);
});
