import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BDI_MASK_BITS, BdiCode, bdiCode, bdiTables, decodeBdi, encodeBdi } from '../../dist/src/codecs/bdi.js';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';
import { bytesOf, structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

const P = 0x00007f1234560000n;

function encodingOf(line) {
  const code = bdiCode(wordsOf(line), 0, line.length);
  return [Object.keys(BdiCode).find((name) => BdiCode[name] === code), bdiTables(line.length).sizeBytes[code]];
}

/** The stream's fields, with mask bit i for element i. */
function fieldsOf(line, elementBytes, deltaBytes) {
  const out = new BitWriter();
  encodeBdi(wordsOf(line), 0, out);
  const input = new BitReader(out.bytes(), 4);
  const count = 64 / elementBytes;
  const mask = times(count, (i) => input.read(1) * 2 ** i).reduce((a, b) => a + b);
  const base = times(elementBytes, () => BigInt(input.read(8))).reduce((a, b) => (a << 8n) | b);
  return { mask, base, deltas: times(count, () => input.read(8 * deltaBytes)) };
}

/** The definition in BigInt, sharing no code with the codec. */
function referenceCode(line) {
  const elementsOf = (k) =>
    times(line.length / k, (i) => line.subarray(i * k, i * k + k).reduceRight((a, b) => (a << 8n) | BigInt(b), 0n));
  if (line.every((byte) => byte === 0)) return BdiCode.Zeros;
  if (new Set(elementsOf(8)).size === 1) return BdiCode.Repeated;
  let best = { code: BdiCode.Raw, size: line.length };
  for (const name of ['B8D1', 'B8D2', 'B8D4', 'B4D1', 'B4D2', 'B2D1']) {
    const [k, d] = [Number(name[1]), Number(name[3])];
    const fits = (value) => BigInt.asIntN(8 * k, value) === BigInt.asIntN(8 * d, value);
    const far = elementsOf(k).filter((value) => !fits(value));
    const size = k + (line.length / k) * d;
    if (size < best.size && far.every((value) => fits(value - far[0]))) best = { code: BdiCode[name], size };
  }
  return best.code;
}

test('sizes and masks are those of the published table', () => {
  const byCode = (table) => Object.values(BdiCode).map((code) => table[code]);
  assert.deepEqual(byCode(bdiTables(64).sizeBytes), [1, 8, 16, 20, 24, 34, 36, 40, 64]);
  assert.deepEqual(byCode(bdiTables(32).sizeBytes), [1, 8, 12, 12, 16, 18, 20, 24, 32]);
  assert.deepEqual(byCode(BDI_MASK_BITS), [0, 0, 8, 16, 8, 32, 16, 8, 0]);
});

test('32-byte lines of narrow integers or close pointers take 12 bytes', () => {
  assert.deepEqual(encodingOf(bytesOf(4, [0, 11, 3, 1, 4, 0, 3, 4])), ['B4D1', 12]);
  assert.deepEqual(encodingOf(bytesOf(8, [P, P + 8n, P + 16n, P + 24n])), ['B8D1', 12]);
});

test("a line like figure 3.5's takes 20 bytes: one base is stored, but all deltas have one width", () => {
  const base = 0x09a40178;
  assert.deepEqual(encodingOf(bytesOf(4, [0, base, 11, 1, base + 0x1c0, 10, 11, base + 0x2000])), ['B4D2', 20]);
});

test('plain lines take the expected encoding', () => {
  const counting = bytesOf(4, times(16, Number));
  assert.deepEqual(encodingOf(counting), ['B4D1', 20]);
  assert.deepEqual(fieldsOf(counting, 4, 1), { mask: 0, base: 0n, deltas: times(16, Number) });
  const halfwords = times(32, (i) => 0x1000 + 3 * i);
  assert.deepEqual(encodingOf(bytesOf(2, halfwords)), ['B2D1', 34]);
  assert.deepEqual(encodingOf(bytesOf(1, times(64, Number))), ['Raw', 64]);
  assert.deepEqual(encodingOf(bytesOf(4, Array(16).fill(0xdeadbeef))), ['Repeated', 8]);
  assert.deepEqual(encodingOf(new Uint8Array(64)), ['Zeros', 1]);
});

test('pointers mix with immediates, up to the last delta that fits', () => {
  const line = (last) => bytesOf(8, [5, P, 0, P + 16n, -1, P - 8n, 127, P + last]);
  assert.deepEqual(encodingOf(line(127n)), ['B8D1', 16]);
  assert.deepEqual(fieldsOf(line(127n), 8, 1), { mask: 0xaa, base: P, deltas: [5, 0, 0, 16, 255, 248, 127, 127] });
  assert.deepEqual(encodingOf(line(128n)), ['B8D2', 24]);
});

test("V8's small integers are no 8-byte immediates", () => {
  const line = bytesOf(8, times(4, (i) => [P + BigInt(1 + 0x40 * i), BigInt(i + 1) << 32n]).flat());
  assert.deepEqual(encodingOf(line), ['B4D2', 36]);
  const { mask, base } = fieldsOf(line, 4, 2);
  assert.deepEqual({ mask, base }, { mask: 0x1111, base: 0x34560001n });
});

for (const lineBytes of [32, 64, 128]) {
  test(`${lineBytes}-byte lines take the smallest encoding and decode`, () => {
    const bytes = structuredLines(lineBytes, 2000, { lineBytes });
    const words = wordsOf(bytes);
    const codes = times(2000, (i) => bdiCode(words, (i * lineBytes) / 4, lineBytes));
    const expected = times(2000, (i) => referenceCode(bytes.subarray(i * lineBytes, (i + 1) * lineBytes)));
    assert.deepEqual(codes, expected);
    assert.equal(new Set(codes).size, 9);
    const { netBits } = bdiTables(lineBytes);
    const codec = {
      sizeBits: (from, at) => netBits[bdiCode(from, at, lineBytes)],
      encode: (from, at, out) => encodeBdi(from, at, out, lineBytes),
      decode: (input, to, at) => decodeBdi(input, to, at, lineBytes),
    };
    assertRoundTrips(codec, words, lineBytes / 4);
  });
}
