import { cpus } from 'node:os';
import { sumOf } from '../arithmetic.js';
import { processCpuMs } from './budget.js';

/** The kernel counts idle time in ticks of 10 ms, so a shorter span says little. */
const MIN_SPAN_MS = 500;

const unclaimedMs = (): number => sumOf(cpus(), ({ times }) => times.idle) + processCpuMs();

/** How many cores other processes have left unused of late. What this process took counts as unused. */
export class SpareCpu {
  private sinceMs = performance.now();
  private unclaimedMs = unclaimedMs();
  private spare = Infinity;

  cores(): number {
    const nowMs = performance.now();
    if (nowMs - this.sinceMs >= MIN_SPAN_MS) {
      const total = unclaimedMs();
      this.spare = (total - this.unclaimedMs) / (nowMs - this.sinceMs);
      [this.sinceMs, this.unclaimedMs] = [nowMs, total];
    }
    return this.spare;
  }
}
