import { MemfoldError } from '../errors.js';

/** A timer holds no more than this, and would fire at once. */
export const MAX_INTERVAL_MS = 2 ** 31 - 1;

export function checkInterval(intervalMs: number): void {
  if (intervalMs >= 0 && intervalMs <= MAX_INTERVAL_MS) return;
  throw new MemfoldError('usage', `cannot wait ${intervalMs} ms between frames; give an interval of up to 24 days`);
}
