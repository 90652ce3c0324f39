/** Channeleon's lossy quantizer: Ghasemazar, "Efficient in-hardware compression of on-chip data", chapter 5. */

export const KMEANS_ITERATIONS = 3;

export interface Quantizer {
  encode(value: number): number;
  decode(code: number): number;
}

/** 2^bits centroids, fitted to a sample by K-means from an even spread. A centroid that nothing is near stays put. */
export class Codebook implements Quantizer {
  readonly centroids: Float64Array;

  constructor(sample: readonly number[], bits: number) {
    const min = sample.reduce((a, b) => Math.min(a, b));
    const max = sample.reduce((a, b) => Math.max(a, b));
    const size = 2 ** bits;
    this.centroids = new Float64Array(size).map((_, code) => min + ((max - min) * code) / (size - 1));
    for (let iteration = 0; iteration < KMEANS_ITERATIONS; iteration++) {
      const sums = new Float64Array(size);
      const counts = new Float64Array(size);
      for (const value of sample) {
        const code = this.encode(value);
        sums[code] += value;
        counts[code]++;
      }
      for (let code = 0; code < size; code++) if (counts[code] > 0) this.centroids[code] = sums[code] / counts[code];
    }
  }

  /** A region starts halfway between its centroid and the one below. */
  encode(value: number): number {
    const { centroids } = this;
    let code = 0;
    for (let step = centroids.length >> 1; step > 0; step >>= 1) {
      code += step * Number(2 * value >= centroids[code + step - 1] + centroids[code + step]);
    }
    return code;
  }

  decode(code: number): number {
    return this.centroids[code];
  }
}

/** Equation 5.1, the baseline. The largest value would overflow it, and takes the last code. */
export class UniformQuantizer implements Quantizer {
  private readonly step: number;
  private readonly lastCode: number;

  constructor(
    private readonly min: number,
    max: number,
    bits: number,
  ) {
    this.step = (max - min) / 2 ** bits;
    this.lastCode = 2 ** bits - 1;
  }

  encode(value: number): number {
    return this.step > 0 ? Math.min(this.lastCode, Math.floor((value - this.min) / this.step)) : 0;
  }

  decode(code: number): number {
    return this.min + this.step * (code + 0.5);
  }
}
