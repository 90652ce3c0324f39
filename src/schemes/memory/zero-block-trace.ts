/** The null lines that travel: a census at two levels, and a link that sends a flag in place of such a line. */
import type { Details } from '../../report/report.js';
import type { Design, Listener, Moment, TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { valueLiveWords } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

const MAX_WINDOWS = 32;
const FIRST_WINDOW_ACCESSES = 1024;
const TOP_INSTRUCTIONS = 5;

class NullCensus implements Listener {
  readonly reads = { all: 0, nulls: 0 };
  readonly writes = { all: 0, nulls: 0 };
  private readonly liveWords: Growing<Uint8Array>;
  private readonly now: Moment;
  private readonly nullsByPc = new Map<number, number>();
  private readonly nullsByWindow = new Float64Array(MAX_WINDOWS);
  private windowAccesses = FIRST_WINDOW_ACCESSES;
  private accesses = 0;

  /** @param accessesByPc Where to count every access, which is slow. */
  constructor(
    { values, now }: TraceUse,
    private readonly accessesByPc?: Map<number, number>,
  ) {
    this.liveWords = values.column(valueLiveWords);
    this.now = now;
  }

  read(_line: number, value: number): void {
    this.count(this.reads, value);
  }

  write(_line: number, value: number): void {
    this.count(this.writes, value);
  }

  /** @param executions By instruction, its accesses to the last-level cache, if they were counted. */
  details(instructions: number, executions: ReadonlyMap<number, number> | undefined): Details {
    const { reads, writes, accesses, windowAccesses } = this;
    const nulls = reads.nulls + writes.nulls;
    const windows = this.nullsByWindow.subarray(0, Math.ceil(accesses / windowAccesses));
    const top = [...this.nullsByPc].filter(([pc]) => pc !== 0).sort(([, a], [, b]) => b - a);
    return {
      accesses,
      nullShare: quotient(nulls, accesses),
      nullReadShare: quotient(reads.nulls, reads.all),
      nullWriteShare: quotient(writes.nulls, writes.all),
      apki: quotient(1000 * accesses, instructions),
      anpki: quotient(1000 * nulls, instructions),
      windowAccesses,
      nullShareByWindow: Array.from(windows, (count, window) =>
        quotient(count, Math.min(windowAccesses, accesses - window * windowAccesses), 3),
      ),
      topInstructions: top.slice(0, TOP_INSTRUCTIONS).map(([pc, count]) => ({
        pc: `0x${pc.toString(16)}`,
        shareOfNullAccesses: quotient(count, nulls, 3),
        shareOfAccesses: quotient(count, accesses, 3),
        ...(executions && { perCacheAccess: quotient(count, executions.get(pc) ?? 0, 3) }),
      })),
    };
  }

  private count(counter: { all: number; nulls: number }, value: number): void {
    if (this.accesses === MAX_WINDOWS * this.windowAccesses) this.widenWindows();
    if (this.liveWords.data[value] === 0) {
      const { pc } = this.now;
      counter.nulls++;
      this.nullsByWindow[Math.floor(this.accesses / this.windowAccesses)]++;
      this.nullsByPc.set(pc, (this.nullsByPc.get(pc) ?? 0) + 1);
    }
    this.accessesByPc?.set(this.now.pc, (this.accessesByPc.get(this.now.pc) ?? 0) + 1);
    counter.all++;
    this.accesses++;
  }

  /** Neighbours merge, so that a trace of any length has a short series. */
  private widenWindows(): void {
    const windows = this.nullsByWindow;
    for (let window = 0; window < MAX_WINDOWS / 2; window++)
      windows[window] = windows[2 * window] + windows[2 * window + 1];
    windows.fill(0, MAX_WINDOWS / 2);
    this.windowAccesses *= 2;
  }
}

export function zeroBlockLink(use: TraceUse, { instructionRates }: { instructionRates: boolean }): Design {
  const executions = instructionRates ? new Map<number, number>() : undefined;
  const [llc, dram] = [new NullCensus(use, executions), new NullCensus(use)];
  return {
    llc,
    dram,
    finish({ instructions }) {
      const { reads, writes } = dram;
      use.traffic.reads.bytes = LINE_BYTES * (reads.all - reads.nulls);
      use.traffic.writes.bytes = LINE_BYTES * (writes.all - writes.nulls);
      use.traffic.cause('flags').bytes = Math.ceil((reads.all + writes.all) / 8);
      return {
        details: { llc: llc.details(instructions, executions), memory: dram.details(instructions, executions) },
      };
    },
  };
}
