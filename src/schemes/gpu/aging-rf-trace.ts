/** The aging-aware register file on a trace: the class of every write, and the wear of a sample of pages. */
import { classifyRegister, REGISTER_WORDS, RegisterClass } from '../../codecs/register-stride.js';
import { scramble } from '../../engine/sampling.js';
import type { Details } from '../../report/report.js';
import type { Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LINE_WORDS, PAGE_WORDS } from '../../trace/input/block.js';
import { PAGE_LINE_BITS } from '../../trace/shadow-memory.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { quotient, weightedSum } from '../details.js';
import type { NotApplicable } from '../scheme.js';
import { ANALOGY, describeDutyCycles, DESIGNS, STEPS } from './duty-cycles.js';
import { TimedWear } from './timed-wear.js';

const REGISTER_LINES = REGISTER_WORDS / LINE_WORDS;
const PAGE_REGISTERS = PAGE_WORDS / REGISTER_WORDS;
/** A page takes a MiB of counters. */
const FOLLOWED_PAGES = 32;

export interface WearSettings {
  windowRegisters: number;
  recovery: number;
  turnAccesses: number;
}

interface FollowedPage {
  page: number;
  /** The pages of lowest rank are followed, which is an even sample however many are still to come. */
  rank: number;
  startTime: number;
  /** One for each of `DESIGNS`. */
  files: TimedWear[];
}

export class AgingRegisters implements Design, Listener {
  readonly llc = this;
  private readonly writesByClass = new Float64Array(RegisterClass.other + 1);
  private readonly followed: FollowedPage[] = [];
  /** By page, one more than its index in `followed`. */
  private readonly places: Growing<Uint8Array>;
  private readonly words = new Int32Array(PAGE_WORDS);
  private time = 0;
  private nextTurnTime: number;

  constructor(
    private readonly use: TraceUse,
    private readonly settings: WearSettings,
  ) {
    this.places = use.memory.perPage(Uint8Array);
    this.nextTurnTime = settings.turnAccesses;
  }

  addPage(page: number): void {
    const { followed } = this;
    const rank = scramble(page + 1);
    let sample: FollowedPage;
    if (followed.length < FOLLOWED_PAGES) {
      const { windowRegisters } = this.settings;
      const files = Object.values(DESIGNS).map((design) => new TimedWear(PAGE_REGISTERS, windowRegisters, design));
      followed.push((sample = { page, rank, startTime: this.time, files }));
    } else {
      sample = followed.reduce((last, each) => (each.rank > last.rank ? each : last));
      if (sample.rank < rank) return;
      this.places.data[sample.page] = 0;
      Object.assign(sample, { page, rank, startTime: this.time });
    }
    this.places.data[page] = followed.indexOf(sample) + 1;
    for (const file of sample.files) file.start(this.wordsOf(page));
  }

  read(): void {
    this.tick();
  }

  write(line: number): void {
    const { words } = this;
    this.use.memory.copyLines(line - (line % REGISTER_LINES), REGISTER_LINES, words);
    this.writesByClass[classifyRegister(words, 0)]++;
    const sample = this.sampleOf(line);
    if (sample) for (const file of sample.files) file.write(registerOf(line), words, 0, this.time - sample.startTime);
    this.tick();
  }

  holds(line: number, value: number): boolean | undefined {
    const words = this.use.values.words.subarray(value * LINE_WORDS, (value + 1) * LINE_WORDS);
    const first = (line % REGISTER_LINES) * LINE_WORDS;
    return this.sampleOf(line)?.files.every((file) =>
      words.every((word, at) => word === file.wordOf(registerOf(line), first + at)),
    );
  }

  audit(): Usage[] {
    return [{ name: 'followed pages', used: this.places.data.filter(Boolean).length, limit: FOLLOWED_PAGES }];
  }

  finish(): DesignFigures | NotApplicable {
    const { writesByClass } = this;
    const writes = weightedSum(writesByClass, 0, writesByClass.length, () => 1);
    if (writes === 0) return { needs: 'a trace with writes' };
    const samples = this.followed.filter(({ startTime }) => startTime < this.time);
    const shares = Object.entries(RegisterClass).map(([name, kind]) => [name, quotient(writesByClass[kind], writes)]);
    return {
      bandwidth: null,
      metric: { name: 'writes that compress', value: 1 - writesByClass[RegisterClass.other] / writes, unit: 'share' },
      note: ANALOGY,
      details: {
        writeShareByClass: Object.fromEntries(shares),
        measuredBytes: samples.length * PAGE_BYTES,
        ...Object.fromEntries(Object.keys(DESIGNS).map((name, design) => [name, this.describeWear(samples, design)])),
      },
    };
  }

  private describeWear(samples: readonly FollowedPage[], design: number): Details {
    const histograms = [new Float64Array(STEPS + 1), new Float64Array(STEPS + 1)];
    for (const { files, startTime } of samples) {
      for (let register = 0; register < PAGE_REGISTERS; register++) {
        const dutyCycles = files[design].longestDutyCycles(register, this.time - startTime);
        dutyCycles.forEach((dutyCycle, bit) => histograms[bit][Math.round(STEPS * dutyCycle)]++);
      }
    }
    const [atZero, atOne] = histograms.map((histogram) => describeDutyCycles(histogram, this.settings.recovery));
    return { atZero, atOne, wakeUps: samples.reduce((sum, { files }) => sum + files[design].wakeUps, 0) };
  }

  private tick(): void {
    if (++this.time < this.nextTurnTime) return;
    this.nextTurnTime += this.settings.turnAccesses;
    for (const { page, files, startTime } of this.followed) {
      const words = this.wordsOf(page);
      for (const file of files) file.turn(words, this.time - startTime);
    }
  }

  private sampleOf(line: number): FollowedPage | undefined {
    const place = this.places.data[line >> PAGE_LINE_BITS];
    return place > 0 ? this.followed[place - 1] : undefined;
  }

  private wordsOf(page: number): Int32Array {
    this.use.memory.copyLines(page * LINES_PER_PAGE, LINES_PER_PAGE, this.words);
    return this.words;
  }
}

function registerOf(line: number): number {
  return Math.floor((line % LINES_PER_PAGE) / REGISTER_LINES);
}
