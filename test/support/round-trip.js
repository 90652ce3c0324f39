import assert from 'node:assert/strict';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';

/**
 * Shows, for each unit of `unitWords` in `words`, that the codec's size is the length of its stream and that the stream
 * alone gives the unit back. The codec is `{ sizeBits(words, at), encode(words, at, out), decode(input, words, at) }`.
 */
export function assertRoundTrips(codec, words, unitWords = 16) {
  const GUARD = 0x5a5a5a5a;
  for (let at = 0; at < words.length; at += unitWords) {
    const out = new BitWriter();
    codec.encode(words, at, out);
    assert.equal(codec.sizeBits(words, at), out.sizeBits, `size of the unit at word ${at}`);
    const decoded = new Int32Array(unitWords + 2).fill(GUARD);
    codec.decode(new BitReader(out.bytes()), decoded, 1);
    assert.deepEqual(decoded, Int32Array.of(GUARD, ...words.subarray(at, at + unitWords), GUARD));
  }
}
