/** When the cooperative cache compresses: it follows the marginal performance gain (MPG) of one more line per set. */
import type { Details } from '../../report/report.js';
import type { Moment } from '../../trace/design.js';
import { named, quotient } from '../details.js';

/** Each level does what those before it do. */
export const Level = { plain: 0, oldPart: 1, bothParts: 2, migration: 3 } as const;
const THRESHOLDS = [3.75e-5, 6.25e-5, 1e-4];
export const ASSUMED_INSTRUCTIONS_PER_ACCESS = 100;
const REPORTED_PERIODS = 32;

/** `gain` is hits on the sets' least recently used lines, per instruction. */
export function levelOf(gain: number): number {
  return THRESHOLDS.filter((threshold) => gain > threshold).length;
}

export class GainMonitor {
  level: number = Level.plain;
  lruHits = 0;
  private accesses = 0;
  private periodStart = 0;
  private gainSum = 0;
  private readonly periodsByLevel = new Float64Array(THRESHOLDS.length + 1);
  private readonly firstGains: (number | null)[] = [];

  constructor(
    private readonly now: Moment,
    private readonly periodInstructions: number,
  ) {}

  /** Call before each access. */
  tick(): void {
    this.accesses++;
    const instructions = this.now.instructions || this.accesses * ASSUMED_INSTRUCTIONS_PER_ACCESS;
    const elapsed = instructions - this.periodStart;
    if (elapsed < this.periodInstructions) return;
    this.level = levelOf(this.lruHits / elapsed);
    this.periodsByLevel[this.level]++;
    this.gainSum += this.lruHits / elapsed;
    if (this.firstGains.length < REPORTED_PERIODS) this.firstGains.push(quotient(this.lruHits, elapsed, 3));
    this.lruHits = 0;
    this.periodStart = instructions;
  }

  details(): Details {
    const periods = this.periodsByLevel.reduce((sum, count) => sum + count);
    return {
      meanMpg: quotient(this.gainSum, periods, 3),
      firstMpgs: this.firstGains,
      periodsByLevel: named(Object.keys(Level), this.periodsByLevel, 0),
    };
  }
}
