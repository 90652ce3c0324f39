/** The locality-sensitive hash of Thesaurus: the signs of a sparse random projection of a line's bytes. */
import { LINE_BYTES } from '../../units.js';

export const DEFAULT_SEED = 0x9e3779b9;

/** Row after row of 64 entries: +1 and -1 one time in six each, else 0. They are drawn by xorshift32. */
export function projectionMatrix(rows: number, seed: number): Int8Array {
  let state = seed | 0;
  return new Int8Array(rows * LINE_BYTES).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return [1, -1][(state >>> 0) % 6] ?? 0;
  });
}

// Three rows are summed at once, in 16-bit lanes of one double. With the bias, a lane's top bit says "positive".
const LANE = 2 ** 16;
const LANES = 3;
const BIAS = 0x7fff * (1 + LANE + LANE ** 2);
const SUMS = 4;
const ROWS_PER_PASS = SUMS * LANES;

const signsOf = (sum: number): number => ((sum >>> 15) & 1) | ((sum >>> 30) & 2) | (Number(sum >= 2 ** 47) << 2);

export class Fingerprinter {
  /** For each pass over the line, `SUMS` weights per byte. */
  private readonly passes: Float64Array[];
  private readonly byteMask: number;

  constructor(bits = 12, signedBytes = true, seed = DEFAULT_SEED) {
    this.byteMask = signedBytes ? -1 : 0xff;
    this.passes = Array.from({ length: Math.ceil(bits / ROWS_PER_PASS) }, () => new Float64Array(SUMS * LINE_BYTES));
    projectionMatrix(bits, seed).forEach((entry, index) => {
      const row = Math.floor(index / LINE_BYTES);
      const sum = Math.floor((row % ROWS_PER_PASS) / LANES);
      this.passes[Math.floor(row / ROWS_PER_PASS)][SUMS * (index % LINE_BYTES) + sum] += entry * LANE ** (row % LANES);
    });
  }

  /** Bit i is set when row i times the line is positive. */
  of(words: Int32Array, at: number): number {
    const { passes, byteMask } = this;
    let fingerprint = 0;
    for (let pass = 0; pass < passes.length; pass++) {
      const weights = passes[pass];
      let a = BIAS;
      let b = BIAS;
      let c = BIAS;
      let d = BIAS;
      for (let word = 0; word < LINE_BYTES / 4; word++) {
        // Zero bytes add nothing, so a word ends with its highest byte that is not zero.
        for (
          let rest = words[at + word], row = 4 * SUMS * word;
          rest !== 0;
          rest = (rest >> 8) & 0xffffff, row += SUMS
        ) {
          const byte = ((rest << 24) >> 24) & byteMask;
          a += byte * weights[row];
          b += byte * weights[row + 1];
          c += byte * weights[row + 2];
          d += byte * weights[row + 3];
        }
      }
      const signs = signsOf(a) | (signsOf(b) << LANES) | (signsOf(c) << (2 * LANES)) | (signsOf(d) << (3 * LANES));
      fingerprint |= signs << (pass * ROWS_PER_PASS);
    }
    return fingerprint;
  }
}
