import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { BDI_SIZE_BYTES, bdiCode } from '../../dist/src/codecs/bdi.js';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';
import { Codebook, UniformQuantizer } from '../../dist/src/codecs/codebook.js';
import { shiftBack, shiftOut } from '../../dist/src/codecs/mantissa-shift.js';
import {
  countNonZero,
  decodeSparseBlocks,
  encodeSparseBlocks,
  sparseBlockBits,
} from '../../dist/src/codecs/sparse-block.js';
import { times } from '../support/lines.js';
import { assertNear } from '../support/near.js';

function shifted(floats, shiftBits) {
  const words = new Int32Array(floats.slice().buffer);
  const rescued = shiftOut(words, floats.BYTES_PER_ELEMENT, shiftBits);
  const back = words.slice();
  shiftBack(back, floats.BYTES_PER_ELEMENT, shiftBits);
  return { words, rescued, back, decoded: new floats.constructor(back.buffer) };
}
const bdiBytes = (words) => BDI_SIZE_BYTES[bdiCode(words, 0)];

test('the shift cuts pi short', () => {
  const single = shifted(Float32Array.of(Math.PI), 17);
  assert.deepEqual([...single.words, ...single.decoded], [0x2024, 3.125]);
  const double = shifted(Float64Array.of(Math.PI), 45);
  assert.deepEqual([...double.words, ...double.decoded], [0x20049, 0, 3.140625]);
});

test('shifting lets BDI compress floats, and clearing the same bits does not', () => {
  const singles = new Float32Array(times(16, (i) => 1 + i / 10));
  assert.deepEqual(
    [0, 17].map((bits) => bdiBytes(shifted(singles, bits).words)),
    [64, 20],
  );
  assert.equal(bdiBytes(shifted(singles, 17).back), 64);
  assert.equal(
    bdiBytes(
      shifted(
        singles.map((value, i) => (i % 2 ? -value : value)),
        17,
      ).words,
    ),
    36,
  );
  const doubles = new Float64Array(times(8, (i) => 1 + i / 10));
  assert.deepEqual(
    [0, 32, 45].map((bits) => bdiBytes(shifted(doubles, bits).words)),
    [64, 40, 16],
  );
});

test('a normal number loses less than 2^(shift - mantissa bits) of itself', () => {
  for (const [type, mantissaBits] of [
    [Float32Array, 23],
    [Float64Array, 52],
  ]) {
    const normal = fc.double({ min: 1e-30, max: 1e30, noNaN: true });
    const property = fc.property(normal, fc.boolean(), fc.nat(mantissaBits - 1), (magnitude, negative, bits) => {
      const floats = type.of(negative ? -magnitude : magnitude);
      const lost = 1 - shifted(floats, bits).decoded[0] / floats[0];
      assert.ok(lost >= 0 && lost <= 2 ** (bits - mantissaBits));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  }
});

test('a NaN stays a NaN, and infinity stays infinity', () => {
  for (const floats of [
    new Float32Array(Int32Array.of(0x7f800001, 0x7f800000).buffer),
    new Float64Array(Int32Array.of(1, 0x7ff00000, 0, 0x7ff00000).buffer),
  ]) {
    const { decoded, rescued } = shifted(floats, 22);
    assert.deepEqual([...decoded, rescued], [NaN, Infinity, 1]);
  }
});

test('a codebook beats even steps on skewed values', () => {
  const values = [1, 2, 3, 4, 5, 6, 7, 20];
  const mse = (quantizer) => values.reduce((sum, x) => sum + (quantizer.decode(quantizer.encode(x)) - x) ** 2, 0) / 8;
  const codebook = new Codebook(values, 2);
  assert.deepEqual(
    values.map((x) => codebook.encode(x)),
    [0, 0, 0, 0, 1, 1, 1, 3],
  );
  [2.5, 6, 13.667, 20].forEach((centroid, code) => assertNear(codebook.decode(code), centroid, 1e-4));
  assert.equal(mse(codebook), 0.875);
  const uniform = new UniformQuantizer(1, 20, 2);
  assert.deepEqual(
    values.map((x) => uniform.encode(x)),
    [0, 0, 0, 0, 0, 1, 1, 3],
  );
  assert.equal(mse(uniform), 2.765625);
});

test('a 3 x 3 kernel with two weights takes 105 bits', () => {
  const out = new BitWriter();
  encodeSparseBlocks(
    { blockLength: 9, elementBytes: 4, pointerBits: 32 },
    Int32Array.of(0, 5, 0, 0, 0, 0, 6, 0, 0),
    out,
  );
  assert.equal(out.sizeBits, 105);
  const input = new BitReader(out.bytes(), 32);
  assert.equal(
    times(9, (position) => input.read(1) << position).reduce((a, b) => a | b),
    0x042,
  );
});

test('sparse blocks of 9 have a ceiling of 7.02x and break even at 85.8% density', () => {
  const ratio = (density) =>
    288 / sparseBlockBits({ blockLength: 9, elementBytes: 4, pointerBits: 32 }, 1, 9 * density);
  const cases = [
    [0, 7.02],
    [0.858, 1],
    [1 / 3.9, 2.51],
    [1 / 5.2, 2.99],
    [1 / 11.7, 4.39],
  ];
  for (const [density, expected] of cases) assertNear(ratio(density), expected, 2e-3);
});

test('sparse blocks decode, at the stated size', () => {
  const pairs = fc.array(fc.tuple(...times(2, () => fc.oneof(fc.constant(0), fc.integer()))), {
    maxLength: 80,
    size: 'max',
  });
  const property = fc.property(
    pairs,
    fc.integer({ min: 1, max: 20 }),
    fc.constantFrom(4, 8),
    (given, blockLength, elementBytes) => {
      const words = new Int32Array(given.flat());
      const format = { blockLength, elementBytes, pointerBits: 11 };
      const length = words.byteLength / elementBytes;
      const out = new BitWriter();
      encodeSparseBlocks(format, words, out);
      assert.equal(
        out.sizeBits,
        sparseBlockBits(format, Math.ceil(length / blockLength), countNonZero(words, elementBytes, 0, length)),
      );
      const decoded = new Int32Array(words.length).fill(7);
      decodeSparseBlocks(format, new BitReader(out.bytes()), decoded);
      assert.deepEqual(decoded, words);
    },
  );
  fc.assert(property, { seed: 2 });
});
