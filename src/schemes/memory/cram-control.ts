/** What CRAM's controller guesses and decides: where a line is, and whether packing pays. */
import { GROUP_LINES } from './cram-group.js';

const LEVEL_BITS = 2;

/** The slots read in vain for line `index` of a group: the predicted one first, then its own, its pair's, its group's. */
export function wrongSlots(index: number, predictedLevel: number, level: number): number {
  const wanted = index & -level;
  let tried = 1 << (index & -predictedLevel);
  let wrong = 0;
  for (let next = 1; ((tried >> wanted) & 1) === 0 && next <= GROUP_LINES; next *= 2) {
    const slot = 1 << (index & -next);
    if ((tried & slot) === 0) wrong++;
    tried |= slot;
  }
  return wrong;
}

/** The Line Location Predictor: by page, without tags, the level that was seen last. */
export class LocationPredictor {
  reads = 0;
  firstTries = 0;
  readonly sizeBytes: number;
  private readonly levels: Uint8Array;

  constructor(entries: number) {
    this.levels = new Uint8Array(entries).fill(1);
    this.sizeBytes = (entries * LEVEL_BITS) / 8;
  }

  /** Finds a line that is packed at `level`, and returns the slots that were read in vain. */
  read(pageNumber: number, index: number, level: number): number {
    const entry = pageNumber % this.levels.length;
    const wrong = wrongSlots(index, this.levels[entry], level);
    this.levels[entry] = level;
    this.reads++;
    if (wrong === 0) this.firstTries++;
    return wrong;
  }
}

const COUNTER_BITS = 12;
const COUNTER_MAX = (1 << COUNTER_BITS) - 1;
const TOP_BIT = 1 << (COUNTER_BITS - 1);
const SAMPLE_PERIOD = 100;

/** Dynamic-CRAM: one group in a hundred always packs, and what that saves and costs decides for the rest. */
export class PackingSwitch {
  readonly sizeBytes = COUNTER_BITS / 8;
  /** By the groups outside the sample. */
  timesAsked = 0;
  timesOn = 0;
  private counter = TOP_BIT;

  record(groupNumber: number, savedAccesses: number): void {
    if (groupNumber % SAMPLE_PERIOD === 0)
      this.counter = Math.max(0, Math.min(COUNTER_MAX, this.counter + savedAccesses));
  }

  isOn(groupNumber: number): boolean {
    if (groupNumber % SAMPLE_PERIOD === 0) return true;
    this.timesAsked++;
    if (this.counter >= TOP_BIT) this.timesOn++;
    return this.counter >= TOP_BIT;
  }
}
