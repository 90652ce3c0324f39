import type { Details } from '../../report/report.js';
import { quotient } from '../details.js';

export const GHASEMAZAR = 'A. Ghasemazar, "Efficient in-hardware compression of on-chip data", 2021';

const DIGITS = 4;

/** How far decoded values are from the originals. Values that are not finite are left out. */
export class ValueError {
  private count = 0;
  private signalSquares = 0;
  private errorSquares = 0;
  private peak = 0;
  private largest = 0;
  private largestRelative = 0;

  add(original: number, decoded: number): void {
    if (!Number.isFinite(original)) return;
    const magnitude = Math.abs(original);
    const error = Math.abs(decoded - original);
    this.count++;
    this.signalSquares += magnitude * magnitude;
    this.errorSquares += error * error;
    if (magnitude > this.peak) this.peak = magnitude;
    if (error > this.largest) this.largest = error;
    if (magnitude > 0 && error > this.largestRelative * magnitude) this.largestRelative = error / magnitude;
  }

  /** The error's root mean square over the signal's, for a note beside the headline. */
  get label(): string {
    const share = this.errorSquares === 0 ? 0 : Math.sqrt(this.errorSquares / this.signalSquares);
    return Number.isFinite(share) ? `RMS error ${Number((100 * share).toPrecision(2))}%` : 'RMS error out of range';
  }

  /** A ratio in decibels is null when nothing was lost. */
  details(): Details {
    const meanSquare = this.errorSquares / this.count;
    const decibels = (power: number): number | null =>
      meanSquare > 0 ? quotient(10 * Math.log10(power / meanSquare), 1, DIGITS) : null;
    return {
      values: this.count,
      mse: quotient(this.errorSquares, this.count),
      rmse: quotient(Math.sqrt(meanSquare), 1, DIGITS),
      largest: quotient(this.largest, 1, DIGITS),
      largestRelative: quotient(this.largestRelative, 1, DIGITS),
      snrDb: decibels(this.signalSquares / this.count),
      psnrDb: decibels(this.peak ** 2),
    };
  }
}
