/** The kernels in TypeScript: the definition that the native ones must match. */
import xxhash from 'xxhash-wasm';
import { bdiCode } from '../codecs/bdi.js';
import { countOnes, isZero, wordsOf } from '../codecs/bits.js';
import { fpcBytes } from '../codecs/fpc.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../units.js';
import { Census, type Kernels, LOOK_UP_COLUMNS } from './kernels.js';
import { combine, MIN_UNIT_BYTES, rankOf, UnitRecord } from './sieve.js';
import { putEntries, thinSlots } from './slots.js';

const WORDS_PER_LINE = LINE_BYTES / 4;

export async function portableKernels(): Promise<Kernels> {
  const { h64Raw } = await xxhash();
  const digest = new BigUint64Array(1);
  const digestWords = new Int32Array(digest.buffer);

  function hashInto(bytes: Uint8Array, block: number, blockBytes: number, out: Int32Array, at: number): void {
    digest[0] = h64Raw(bytes.subarray(block * blockBytes, (block + 1) * blockBytes));
    out[at] = digestWords[0];
    out[at + 1] = digestWords[1];
  }

  return {
    name: 'portable',
    bdi: (bytes, codes) => eachLine(bytes, codes, bdiCode),
    fpc: (bytes, sizes) => eachLine(bytes, sizes, fpcBytes),
    zeros,
    histogram,
    addRows(counts, width, sums) {
      for (let at = 0; at + width <= counts.length; at += width)
        for (let i = 0; i < width; i++) sums[i] += counts[at + i];
    },
    lookUp(table, rows, columns, out) {
      for (let at = 0; at < rows.length; at++) out[at] = table[rows[at] * LOOK_UP_COLUMNS + columns[at]];
    },
    sieve,
    hash(bytes, blockBytes, hashes) {
      const blocks = Math.floor(bytes.length / blockBytes);
      for (let block = 0; block < blocks; block++) hashInto(bytes, block, blockBytes, hashes, 2 * block);
    },
    select(bytes, unitBytes, values, minRank, records) {
      const words = wordsOf(bytes);
      let at = 0;
      for (let unit = 0; unit < values.length; unit++) {
        const rank = rankOf(values[unit]);
        if (rank < minRank || (values[unit] === 0 && isZero(words, (unit * unitBytes) / 4, unitBytes / 4))) continue;
        records[at + UnitRecord.Unit] = unit;
        records[at + UnitRecord.Rank] = rank;
        hashInto(bytes, unit, unitBytes, records, at + UnitRecord.Low);
        at += UnitRecord.Words;
      }
      return at / UnitRecord.Words;
    },
    put: putEntries,
    thin: thinSlots,
    codecs: {},
  };
}

function histogram(values: Uint8Array, width: number, counts: Uint8Array): void {
  counts.fill(0, 0, (values.length / LINES_PER_PAGE) * width);
  for (let line = 0, at = 0; line < values.length; at += width)
    for (const end = line + LINES_PER_PAGE; line < end; line++) counts[at + values[line]]++;
}

function eachLine(bytes: Uint8Array, out: Uint8Array, measure: (words: Int32Array, at: number) => number): void {
  const words = wordsOf(bytes);
  for (let line = 0; line < bytes.length / LINE_BYTES; line++) out[line] = measure(words, line * WORDS_PER_LINE);
}

function sieve(bytes: Uint8Array, values: Int32Array): void {
  let below = wordsOf(bytes);
  let at = 0;
  for (let unitBytes = MIN_UNIT_BYTES; unitBytes <= PAGE_BYTES; unitBytes *= 2) {
    const level = values.subarray(at, (at += bytes.length / unitBytes));
    for (let unit = 0; unit < level.length; unit++) level[unit] = combine(below[2 * unit], below[2 * unit + 1]);
    below = level;
  }
}

/** For units of 1 to 32 bytes, the bits of a half line's mask at which a unit starts. */
const UNIT_STARTS = Int32Array.of(-1, 0x55555555, 0x11111111, 0x01010101, 0x00010001, 1);
const LINE_LEVEL = 6;

function zeros(bytes: Uint8Array, liveWords: Uint8Array, census: Uint16Array): void {
  const words = wordsOf(bytes);
  census.fill(0, 0, (bytes.length / PAGE_BYTES) * Census.Width);
  for (let line = 0; line < bytes.length / LINE_BYTES; line++) {
    const at = line * WORDS_PER_LINE;
    const row = Math.floor(line / LINES_PER_PAGE) * Census.Width;
    let live = 0;
    for (let word = 0; word < 8; word++) if (words[at + 2 * word] | words[at + 2 * word + 1]) live |= 1 << word;
    liveWords[line] = live;

    let low = equalBytes(words, at, 0);
    let high = equalBytes(words, at + 8, 0);
    for (let level = 0; level <= LINE_LEVEL && (low | high) !== 0; level++) {
      const units =
        level === LINE_LEVEL
          ? Number(live === 0)
          : countOnes(low & UNIT_STARTS[level]) + countOnes(high & UNIT_STARTS[level]);
      census[row + Census.NullUnits + level] += units;
      census[row + Census.CoveredLines + level] += Math.min(units, 1);
      low &= low >>> (1 << level);
      high &= high >>> (1 << level);
    }

    const ones = countOnes(equalBytes(words, at, -1)) + countOnes(equalBytes(words, at + 8, -1));
    census[row + Census.OnesBytes] += ones;
    if (ones === LINE_BYTES) census[row + Census.OnesLines]++;
  }
}

/** A bit for each of the 32 bytes from `words[at]` that equals the byte repeated in `pattern`. */
function equalBytes(words: Int32Array, at: number, pattern: number): number {
  let mask = 0;
  for (let index = 0; index < 8; index++) {
    const word = words[at + index] ^ pattern;
    const topBits = ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word | 0x7f7f7f7f);
    mask |= (Math.imul(topBits >>> 7, 0x10204080) >>> 28) << (4 * index);
  }
  return mask;
}
