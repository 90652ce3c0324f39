import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitReader, BitWriter, countOnes, indexBits, trailingZeros } from '../../dist/src/codecs/bits.js';
import { seededRandom, times } from '../support/lines.js';

test('fields of every width are read back, signed or not', () => {
  const random = seededRandom(4);
  const fields = times(3000, () => ({ value: random(), width: random() % 33 }));
  const out = new BitWriter();
  for (const { value, width } of fields) out.write(value, width);
  const input = new BitReader(out.bytes());
  for (const { value, width } of fields) {
    if (width > 0) assert.equal(input.fork().readSigned(width), Number(BigInt.asIntN(width, BigInt(value))));
    assert.equal(input.read(width), value % 2 ** width);
  }
  assert.equal(input.positionBits, out.sizeBits);
});

test('the most significant bit comes first, and a reused writer starts clean', () => {
  const out = new BitWriter();
  out.write(-1, 20);
  out.reset().write(0b101, 3);
  out.alignToByte();
  out.write(1, 2);
  assert.deepEqual([out.sizeBits, ...out.bytes()], [10, 0b10100000, 0b01000000]);
});

test('dropped zeros are read back from beyond the end', () => {
  const out = new BitWriter();
  out.write(0x60000000, 32);
  out.dropTrailingZeros();
  assert.equal(out.sizeBits, 3);
  assert.equal(new BitReader(out.bytes()).read(32), 0x60000000);
});

test('bit counts', () => {
  assert.deepEqual([0, 5, -1, 1 << 31].map(countOnes), [0, 2, 32, 1]);
  assert.deepEqual([0, 5, 24, 1 << 31].map(trailingZeros), [32, 0, 3, 31]);
  assert.deepEqual([0, 1, 2, 3, 4, 5].map(indexBits), [0, 0, 1, 2, 2, 3]);
});
