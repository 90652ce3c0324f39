/** When the cooperative cache compresses: it follows the marginal performance gain (MPG) of one more line per set. */
import type { Details } from '../../report/report.js';
import type { Moment } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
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

/** All cores end a period together. Each core's gain is over the instructions that it ran in that period. */
export class GainMonitor {
  /** By core. */
  readonly levels: Uint8Array;
  readonly lruHits: Float64Array;
  private readonly gains: Float64Array;
  private readonly instructions: Float64Array;
  private accesses = 0;
  private lastInstructions = 0;
  private periodStart = 0;
  private gainSum = 0;
  private readonly periodsByLevel = new Float64Array(THRESHOLDS.length + 1);
  private readonly firstGains: (number | null)[] = [];

  constructor(
    private readonly now: Moment,
    private readonly periodInstructions: number,
    cores: number,
  ) {
    this.levels = new Uint8Array(cores);
    this.lruHits = new Float64Array(cores);
    this.gains = new Float64Array(cores);
    this.instructions = new Float64Array(cores);
  }

  /** Call before each access. The instructions since the last one are taken to be this core's. */
  tick(core: number): void {
    this.accesses++;
    const instructions = this.now.instructions || this.accesses * ASSUMED_INSTRUCTIONS_PER_ACCESS;
    this.instructions[core] += instructions - this.lastInstructions;
    this.lastInstructions = instructions;
    if (instructions - this.periodStart >= this.periodInstructions) this.endPeriod();
  }

  /** The core with the lowest gain, if a victim of `sender` may go there; or else `NONE`. */
  receiverFor(sender: number): number {
    if (this.levels[sender] !== Level.migration) return NONE;
    const { gains } = this;
    let lowest = sender;
    for (let core = 0; core < gains.length; core++) if (gains[core] < gains[lowest]) lowest = core;
    return lowest === sender ? NONE : lowest;
  }

  /** A period counts once for each core that ran in it. */
  details(): Details {
    const periods = this.periodsByLevel.reduce((sum, count) => sum + count);
    return {
      meanMpg: quotient(this.gainSum, periods, 3),
      firstMpgs: this.firstGains,
      periodsByLevel: named(Object.keys(Level), this.periodsByLevel, 0),
    };
  }

  private endPeriod(): void {
    this.instructions.forEach((instructions, core) => {
      const gain = (this.gains[core] = instructions > 0 ? this.lruHits[core] / instructions : 0);
      this.levels[core] = levelOf(gain);
      if (instructions <= 0) return;
      this.periodsByLevel[this.levels[core]]++;
      this.gainSum += gain;
      if (this.firstGains.length < REPORTED_PERIODS) this.firstGains.push(quotient(gain, 1, 3));
    });
    this.lruHits.fill(0);
    this.instructions.fill(0);
    this.periodStart = this.lastInstructions;
  }
}
