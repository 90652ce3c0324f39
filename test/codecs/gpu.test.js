import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitReader, BitWriter } from '../../dist/src/codecs/bits.js';
import { CabaBdi, CabaCpack, CabaFpc, FORM_BITS } from '../../dist/src/codecs/caba.js';
import { PACKET_CODECS, packetCodec } from '../../dist/src/codecs/link-packets.js';
import { classifyRegister, ENTRY_BITS, REGISTER_STRIDE, RegisterClass } from '../../dist/src/codecs/register-stride.js';
import { bytesOf, structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

test("CABA's BDI forms have the stated sizes, and the form byte costs no burst", () => {
  const expected = {
    128: { 81: 26, 82: 42, 84: 74, 41: 40, 42: 72, 21: 74 },
    64: { 81: 17, 82: 25, 84: 41, 41: 22, 42: 38, 21: 38 },
  };
  for (const lineBytes of [64, 128]) {
    const { forms } = new CabaBdi(lineBytes);
    assert.deepEqual(
      Object.fromEntries(forms.map((form) => [`${form.elementBytes}${form.deltaBytes}`, form.sizeBytes])),
      expected[lineBytes],
    );
    for (const { sizeBytes } of forms)
      assert.equal(Math.ceil((sizeBytes + FORM_BITS / 8) / 32), Math.ceil(sizeBytes / 32));
  }
});

test("CABA's BDI takes the first value as its base", () => {
  const sizeBits = (values) => new CabaBdi(64).sizeBits(wordsOf(bytesOf(8, values)), 0);
  assert.equal(sizeBits(times(8, (i) => (i % 2 ? 0x10 * i : 0x8001d000 + 4 * i))), FORM_BITS + 8 * 17);
  assert.equal(sizeBits(times(8, (i) => (i ? 0x7f3a12340000 + i : 1))), Infinity);
});

test("CABA's three codecs on zeros, counters and pointers", () => {
  const sizes = (bytes) => [CabaBdi, CabaFpc, CabaCpack].map((Codec) => new Codec(128).sizeBits(wordsOf(bytes), 0) / 8);
  assert.deepEqual(sizes(new Uint8Array(128)), [26 + 1, 2, 48]);
  assert.deepEqual(
    sizes(
      bytesOf(
        4,
        times(32, (i) => i + 1),
      ),
    ),
    [40 + 1, 34, 48],
  );
  assert.deepEqual(
    sizes(
      bytesOf(
        8,
        times(16, (i) => 0x7f3a12340000 + 8 * i),
      ),
    ),
    [26 + 1, 130, 56],
  );
});

for (const lineBytes of [64, 128]) {
  const wordCount = lineBytes / 4;
  const all = wordsOf(structuredLines(lineBytes, 400, { lineBytes }));
  const lines = times(400, (line) => all.subarray(line * wordCount, (line + 1) * wordCount));

  test(`CABA's codecs decode lines of ${lineBytes} bytes`, () => {
    for (const Codec of [CabaBdi, CabaFpc, CabaCpack]) {
      const codec = new Codec(lineBytes);
      const held = lines.filter((line) => codec.sizeBits(line, 0) < Infinity);
      assert.ok(held.length > 100);
      for (const line of held) assertRoundTrips(codec, line, wordCount);
    }
  });

  test(`packets of ${lineBytes}-byte lines decode, and consolidation keeps their size`, () => {
    for (const name of PACKET_CODECS) {
      const [plain, consolidated] = [false, true].map((on) => packetCodec(name, lineBytes, on));
      const sizeBits = (words, at) => {
        const out = new BitWriter();
        plain.encode(words, at, out);
        return out.sizeBits;
      };
      for (const codec of [plain, consolidated]) {
        assertRoundTrips(
          { sizeBits, encode: codec.encode.bind(codec), decode: codec.decode.bind(codec) },
          all,
          wordCount,
        );
      }
    }
  });
}

const register = (component) => new Int32Array(times(64, component));
const strided = (first, elementDelta, blockDelta) =>
  register((i) => first + (i >> 3) * blockDelta + (i & 7) * elementDelta);
function entryOf(words) {
  const out = new BitWriter();
  REGISTER_STRIDE.encode(words, 0, out);
  const input = new BitReader(out.bytes());
  return [1, 32, 3, 3].map((widthBits) => input.read(widthBits));
}

test("a register's entry holds its first component and the logarithms of two deltas", () => {
  assert.deepEqual([...entryOf(strided(2, 2, 8)), strided(2, 2, 8)[63]], [1, 2, 1, 3, 72]);
  assert.deepEqual([...entryOf(strided(1000, 4, 64)), strided(1000, 4, 64)[63]], [1, 1000, 2, 6, 1476]);
  assert.deepEqual(entryOf(register(() => 7)), [1, 7, 0b111, 0b111]);
  assert.deepEqual(entryOf(register((i) => 8 * i)), [1, 0, 3, 6]);
  assert.equal((256 * ENTRY_BITS) / 8, 1248);
});

test('registers fall into their classes, and all decode', () => {
  const cases = {
    zero: [register(() => 0)],
    constant: [register(() => 7)],
    singleDelta: [register((i) => 8 * i), register((i) => 2 ** 31 - 9 + i)],
    doubleDelta: [strided(2, 2, 8), strided(5, 0, 1), strided(5, 1, 0)],
    other: [
      register((i) => 16 * i),
      register((i) => 3 * i),
      register((i) => 100 - i),
      register((i) => Number(i === 63)),
    ],
  };
  for (const [name, registers] of Object.entries(cases)) {
    for (const words of registers) {
      assert.equal(classifyRegister(words, 0), RegisterClass[name]);
      assertRoundTrips(REGISTER_STRIDE, words, 64);
    }
  }
  assertRoundTrips(REGISTER_STRIDE, wordsOf(structuredLines(5, 100, { lineBytes: 256 })), 64);
});
