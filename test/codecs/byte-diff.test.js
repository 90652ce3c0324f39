import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { ByteDiffCodec } from '../../dist/src/codecs/byte-diff.js';
import { bytesOf, structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

test('a diff is the mask and the new bytes', () => {
  const base = bytesOf(
    1,
    times(64, (i) => i + 1),
  );
  const out = new BitWriter();
  new ByteDiffCodec(wordsOf(base)).encode(wordsOf(base.with(0, 2).with(8, 10).with(16, 18)), 0, out);
  assert.equal(Buffer.from(out.bytes()).toString('hex'), '0000000000010101' + '020a12');
});

test("lines decode against any reference, and their size is the encoder's", () => {
  const words = wordsOf(structuredLines(7, 150));
  for (let line = 0; line < 12; line++) assertRoundTrips(new ByteDiffCodec(words, 16 * line), words);
});
