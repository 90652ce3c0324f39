import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';
import { decodeDish, DISH_I, DISH_II, dishBits, encodeDish } from '../../dist/src/codecs/dish.js';
import { seededRandom, times } from '../support/lines.js';

test('the sizes of entries, and why the dictionaries are no larger', () => {
  assert.deepEqual([dishBits(DISH_I, 1), dishBits(DISH_I, 4), dishBits(DISH_II, 4)], [313, 460, 504]);
  assert.equal(dishBits({ ...DISH_II, slots: 5 }, 4), 597);
  assert.equal(dishBits({ ...DISH_I, slots: 9 }, 4), 68 * 8 + 9 + 4, '68 bytes and the valid bits');
});

test('scheme II codes the word 3 as upper bits 0 and offset 3', () => {
  const out = new BitWriter();
  encodeDish(DISH_II, new Int32Array(16).fill(3), [0], out);
  const input = new BitReader(out.bytes());
  assert.deepEqual([input.read(1), input.read(28)], [1, 0]);
  input.positionBits = 4 * 29;
  assert.deepEqual([input.read(1), input.read(2), input.read(4)], [1, 0, 3]);
});

test('lines are encoded exactly when their values fit, and then decode', () => {
  const random = seededRandom(8);
  const outcomes = new Set();
  for (let round = 0; round < 600; round++) {
    const form = round % 2 ? DISH_I : DISH_II;
    const pool = times(1 + (random() % (form.slots + 2)), () => random() >> (random() % 32));
    const starts = times(1 + (random() % 4), (line) => 16 * line);
    const words = new Int32Array(16 * starts.length).map(
      () => pool[random() % pool.length] ^ (random() % 2 ** form.offsetBits),
    );
    const out = new BitWriter();
    const fits = encodeDish(form, words, starts, out);
    assert.equal(fits, new Set(words.map((word) => word >>> form.offsetBits)).size <= form.slots);
    outcomes.add(fits);
    if (!fits) continue;
    assert.equal(out.sizeBits, dishBits(form, starts.length));
    const decoded = new Int32Array(words.length);
    decodeDish(form, new BitReader(out.bytes()), decoded, starts);
    assert.deepEqual(decoded, words);
  }
  assert.equal(outcomes.size, 2);
});
