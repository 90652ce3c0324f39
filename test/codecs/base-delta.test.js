import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BaseDeltaCodec } from '../../dist/src/codecs/base-delta.js';
import { bytesOf, structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

const P = 0x00007f1234560000n;

function formOf(baseCount, line) {
  const codec = new BaseDeltaCodec(baseCount);
  const { name, sizeBytes, netBits } = codec.forms[codec.code(wordsOf(line), 0)];
  return [name, sizeBytes, netBits];
}

test('pointers among small values need a second base', () => {
  const line = bytesOf(8, [5, P, 0, P + 16n, -1, P - 8n, 127, P + 127n]);
  assert.deepEqual(formOf(1, line), ['Raw', 64, 4 + 512]);
  assert.deepEqual(formOf(2, line), ['B8D1', 24, 4 + 192 + 8]);
  assert.deepEqual(formOf(3, line), ['B4D1', 28, 4 + 224 + 32]);
});

test('one base is the first element, and needs no selectors', () => {
  const line = (last) => bytesOf(8, [P, P, P, P, P, P, P - 128n, P + last]);
  assert.deepEqual(formOf(1, line(127n)), ['B8D1', 16, 4 + 128]);
  assert.deepEqual(formOf(1, line(128n)), ['B8D2', 24, 4 + 192]);
});

test('with no base, a repeated value is stored at its own width', () => {
  for (const width of [1, 2, 4, 8]) {
    const line = bytesOf(width, Array(64 / width).fill(0x0807060504030201n));
    assert.equal(formOf(0, line)[1], width);
    assert.equal(formOf(1, line)[1], 8);
  }
  assert.equal(formOf(0, new Uint8Array(64))[0], 'Zeros');
  assert.equal(formOf(0, bytesOf(4, times(16, Number)))[0], 'Raw');
});

const words = wordsOf(structuredLines(2, 2000));
for (const baseCount of [0, 1, 2, 3]) {
  test(`with ${baseCount} bases every form decodes, and its size is the encoder's`, () => {
    const codec = new BaseDeltaCodec(baseCount);
    assert.equal(new Set(times(2000, (line) => codec.code(words, 16 * line))).size, codec.forms.length);
    assertRoundTrips(codec, words);
  });
}
