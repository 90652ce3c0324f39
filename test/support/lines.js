/** Seeded lines that look like memory. Uniform random bytes would leave every compressed form untested. */

/** A generator of unsigned 32-bit numbers (a Weyl sequence through a multiply-xorshift mixer). */
export function seededRandom(seed) {
  let state = seed | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  };
}

/** Little-endian bytes of `values` (numbers or BigInts), each wrapped to `elementBytes`. */
export function bytesOf(elementBytes, values) {
  const bytes = new Uint8Array(values.length * elementBytes);
  values.forEach((value, index) => {
    let rest = BigInt(value);
    for (let i = 0; i < elementBytes; i++, rest >>= 8n) bytes[index * elementBytes + i] = Number(rest & 0xffn);
  });
  return bytes;
}

/** The same memory as 32-bit words, as the codecs take it. */
export const wordsOf = (bytes) => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

/** `[make(0), make(1), ...]` */
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Joins lines, and arrays of lines, into one array with a buffer of its own. */
export const joinLines = (...lines) => new Uint8Array(Buffer.concat(lines.flat()));

const pick = (random, choices) => choices[random() % choices.length];
const random64 = (random) => (BigInt(random()) << 32n) | BigInt(random());
const elements = (lineBytes, elementBytes, make) => bytesOf(elementBytes, times(lineBytes / elementBytes, make));

const EDGE_WORDS = [
  0, 1, 7, 8, -8, -9, 127, 128, -128, -129, 255, 256, 32767, 32768, -32768, -32769, 65535, 65536, 0x007f007f,
  0x0080007f, 0x007f0080, 0xff80ff80, 0xff7fff80, 0x007fff80, 0xff80007f, 0x80808080, 0x7f7f7f7f, 0x7f7f7f7e, -1,
  0x7fffffff, 0x80000000, 0xabcd0000,
];

/** Deltas at the limits of their width, from bases where a carry or a sign change is close. */
function boundaryDeltas(random, lineBytes) {
  const elementBytes = pick(random, [2, 4, 8, 8]);
  const limit = 1n << BigInt(8 * pick(random, [1, 2, 4].slice(0, Math.log2(elementBytes))) - 1);
  const signBit = 1n << BigInt(8 * elementBytes - 1);
  const bases = times(1 + (random() % 3), () =>
    pick(random, [0n, limit, signBit, signBit - 1n, 1n << 32n, (5n << 32n) - 1n, 1n << 31n, random64(random)]),
  );
  const inside = [0n, 0n, 1n, -1n, limit - 1n, -limit];
  const deltas = random() % 2 ? inside : [...inside, ...inside, limit, -limit - 1n];
  return elements(lineBytes, elementBytes, (i) => (i ? pick(random, bases) + pick(random, deltas) : bases[0]));
}

/** By kind, `(random, lineBytes) => Uint8Array`. */
const LINE_KINDS = {
  zeros: (random, lineBytes) => new Uint8Array(lineBytes),
  sparse: (random, lineBytes) => elements(lineBytes, 4, () => (random() % 8 ? 0 : random() >>> (random() % 32))),
  repeated(random, lineBytes) {
    const value = random() % 8 ? random64(random) : -1n;
    return elements(lineBytes, pick(random, [1, 2, 4, 8]), () => value);
  },
  smallIntegers(random, lineBytes) {
    const shift = pick(random, [28, 24, 16]);
    return elements(lineBytes, pick(random, [2, 4, 8]), () => random() >> shift);
  },
  pointers(random, lineBytes) {
    const heap = random64(random) >> 17n;
    const spread = pick(random, [2 ** 7, 2 ** 15, 2 ** 28]);
    const others = [0n, 1n, BigInt(random() % 100) << 32n].slice(0, 2 + (random() % 2));
    return elements(lineBytes, 8, () => (random() % 4 ? heap + BigInt(random() % spread) : pick(random, others)));
  },
  boundaryDeltas,
  boundaryWords: (random, lineBytes) => elements(lineBytes, 4, () => pick(random, EDGE_WORDS)),
  doubles(random, lineBytes) {
    const divisor = pick(random, [1, 4, 1000]);
    return new Uint8Array(new Float64Array(times(lineBytes / 8, () => (random() % 1000) / divisor)).buffer);
  },
  text: (random, lineBytes) => elements(lineBytes, pick(random, [1, 1, 2]), () => 0x61 + (random() % 26)),
  random: (random, lineBytes) => elements(lineBytes, 4, random),
};

/** `count` lines in one array, each of a kind drawn from `kinds`. The same seed gives the same bytes. */
export function structuredLines(seed, count, { lineBytes = 64, kinds = Object.keys(LINE_KINDS) } = {}) {
  const random = seededRandom(seed);
  return joinLines(times(count, () => LINE_KINDS[pick(random, kinds)](random, lineBytes)));
}

/** `count` pages of 4 KiB. Each is mostly of one kind, as real pages are, with a varying share of other lines. */
export function structuredPages(seed, count) {
  const random = seededRandom(seed);
  const kinds = Object.values(LINE_KINDS);
  const page = () => {
    const usual = pick(random, kinds);
    const strangers = pick(random, [0, 4, 16, 48]);
    return joinLines(times(64, () => (random() % 64 < strangers ? pick(random, kinds) : usual)(random, 64)));
  };
  return joinLines(times(count, page));
}

/** A copy of `bytes` with other bytes written at the given line numbers: `withLines(bytes, { 3: line })`. */
export function withLines(bytes, byLine) {
  const copy = new Uint8Array(bytes);
  for (const [line, replacement] of Object.entries(byLine)) copy.set(replacement, 64 * line);
  return copy;
}
