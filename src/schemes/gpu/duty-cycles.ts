/** The register files that are compared, and how their wear is reported. */
import type { Details } from '../../report/report.js';
import { quotient, weightedSum } from '../details.js';
import { degradation, type WearDesign } from './register-wear.js';

export const ANALOGY = 'an analogy: 256 bytes of memory as a register';

export const DESIGNS: Record<string, WearDesign> = {
  plain: { compresses: false, rotates: false },
  rc: { compresses: true, rotates: false },
  rar: { compresses: false, rotates: true },
  rcRar: { compresses: true, rotates: true },
};

/** A histogram counts registers by their longest duty cycle, in whole percent. */
export const STEPS = 100;

export function meanOver(histogram: Float64Array, value: (dutyCycle: number) => number): number {
  return (
    weightedSum(histogram, 0, STEPS + 1, (step) => value(step / STEPS)) / weightedSum(histogram, 0, STEPS + 1, () => 1)
  );
}

export function describeDutyCycles(histogram: Float64Array, recovery: number): Details {
  const largest = histogram.findLastIndex((registers) => registers > 0) / STEPS;
  const shareAtMost = (limit: number): number | null =>
    quotient(
      meanOver(histogram, (each) => Number(each <= limit)),
      1,
      3,
    );
  return {
    largest,
    mean: meanOver(histogram, (each) => each),
    registerShareAtMost: Object.fromEntries([0.25, 0.5, 0.75, 0.99].map((limit) => [limit, shareAtMost(limit)])),
    largestDegradation: degradation(largest, recovery),
    meanDegradation: meanOver(histogram, (each) => degradation(each, recovery)),
  };
}
