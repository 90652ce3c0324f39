/** How many of the lines in a plain cache are duplicates, as measured in section 2 of "Last-level Cache Deduplication". */
import type { Details } from '../../report/report.js';
import type { TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import type { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { valueFingerprints, valueLiveWords } from '../../trace/value-columns.js';
import { quotient } from '../details.js';
import { referenceCache } from './reference-cache.js';

/** A sample is taken whenever the cache has heard this many accesses for each of its lines. */
const ACCESSES_PER_LINE = 16;

export class PlainDuplicates {
  private readonly plain: CompressedCache;
  private readonly fingerprints: Growing<Float64Array>;
  private readonly liveWords: Growing<Uint8Array>;
  private readonly sampled: Float64Array;
  private readonly sums = { samples: 0, lines: 0, distinct: 0, zeros: 0 };
  private accesses = 0;

  constructor(use: TraceUse) {
    this.plain = referenceCache(use);
    this.fingerprints = use.values.column(valueFingerprints);
    this.liveWords = use.values.column(valueLiveWords);
    this.sampled = new Float64Array(this.plain.store.lines.length);
  }

  /** Only which lines are held matters, so a read stands for a write too. */
  access(line: number, value: number): void {
    const { store } = this.plain;
    this.plain.read(line, value);
    store.values[store.find(line)] = value;
    if (++this.accesses % (ACCESSES_PER_LINE * this.sampled.length) === 0) this.sample();
  }

  /** The end of the trace is a sample too. */
  details(): Details {
    this.sample();
    const { samples, lines, distinct, zeros } = this.sums;
    return { samples, duplicateShare: quotient(lines - distinct, lines, 4), zeroLineShare: quotient(zeros, lines, 4) };
  }

  private sample(): void {
    const { sampled, sums } = this;
    const { lines, values } = this.plain.store;
    let count = 0;
    for (let entry = 0; entry < lines.length; entry++) {
      if (lines[entry] === NONE) continue;
      sampled[count++] = this.fingerprints.data[values[entry]];
      if (this.liveWords.data[values[entry]] === 0) sums.zeros++;
    }
    sampled.subarray(0, count).sort();
    for (let at = 0; at < count; at++) if (at === 0 || sampled[at] !== sampled[at - 1]) sums.distinct++;
    sums.lines += count;
    sums.samples++;
  }
}
