import { MemfoldError } from '../errors.js';
import { MAX_DURATION_MS } from '../quantities.js';

export function checkInterval(intervalMs: number): void {
  if (intervalMs >= 0 && intervalMs <= MAX_DURATION_MS) return;
  throw new MemfoldError('usage', `cannot wait ${intervalMs} ms between frames; give an interval of up to 24 days`);
}
