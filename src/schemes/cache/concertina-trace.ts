/** A cache with faulty entries: Concertina, and the two ways of disabling faults that it is compared with. */
import { scramble } from '../../engine/sampling.js';
import type { CacheState, Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { NONE } from '../../trace/parts/key-index.js';
import { RecencyLists } from '../../trace/parts/recency-lists.js';
import { LLC_WAYS, plainTagBits, setCountOf } from '../../trace/parts/segmented-cache.js';
import { valueColumn } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { type FaultDesign, fitChances, metadataBits, nullPieces } from './concertina-faults.js';

/** More null pieces than any line has. */
const DISABLED = 255;

interface Faults {
  /** The null pieces that a line needs to fit the entry. */
  needOf(entry: number): number;
  pieceBytes: number;
  bitsPerEntry: number;
  bestFit: boolean;
}

/** An entry's draw depends on the seed alone, so designs with the same seed have the same fault-free entries. */
function drawFaults(design: FaultDesign, seed: number): Faults['needOf'] {
  const chances = fitChances(design);
  return (entry) => {
    const draw = scramble(scramble(seed) + Math.imul(entry + 1, 0x9e3779b9)) / 2 ** 32;
    return chances.findIndex((chance) => draw < chance);
  };
}

export function concertinaFaults(design: FaultDesign & { seed: number; bestFit: boolean }): Faults {
  const { pieceBytes, seed, bestFit } = design;
  return { needOf: drawFaults(design, seed), pieceBytes, bitsPerEntry: metadataBits(design), bestFit };
}

export function blockDisabling({ cell, seed }: { cell: string; seed: number }): Faults {
  const faultsOf = drawFaults({ cell, pieceBytes: 1, pointers: 0 }, seed);
  const needOf = (entry: number): number => (faultsOf(entry) === 0 ? 0 : DISABLED);
  return { needOf, pieceBytes: 1, bitsPerEntry: 1, bestFit: false };
}

export const WORD_DISABLING: Faults = {
  needOf: (entry) => (entry % 2 === 0 ? 0 : DISABLED),
  pieceBytes: 1,
  bitsPerEntry: LINE_WORDS,
  bestFit: false,
};

export class FaultyCache implements Design, Listener, CacheState {
  readonly llc: Listener = this;
  readonly cache: CacheState = this;
  readonly dataBytes: number;
  readonly metadataBytes: number;
  private readonly sets: number;
  private readonly nulls: Growing<Uint8Array>;
  /** By line, its entry plus one. */
  private readonly entryByLine: Growing<Int32Array>;
  /** By entry. */
  private readonly needs: Uint8Array;
  private readonly lines: Int32Array;
  private readonly values: Int32Array;
  private readonly dirty: Uint8Array;
  /** The usable entries of each set: the empty ones, then the others from the least recently used. */
  private readonly order: RecencyLists;
  private readonly counts = { lines: 0, placements: 0, bypasses: 0, writeHits: 0, displacedWrites: 0 };

  constructor(
    private readonly use: TraceUse,
    private readonly faults: Faults,
  ) {
    const { pieceBytes, bitsPerEntry } = faults;
    const entries = use.llcBytes / LINE_BYTES;
    this.sets = setCountOf(use.llcBytes) | 0;
    this.dataBytes = use.llcBytes;
    this.metadataBytes = (entries * (plainTagBits(this.sets, LLC_WAYS) + bitsPerEntry)) / 8;
    this.nulls = use.values.column(
      valueColumn(`null-pieces-${pieceBytes}`, Uint8Array, (words, at) => nullPieces(words, at, pieceBytes)),
    );
    this.entryByLine = use.memory.perLine(Int32Array);
    this.needs = new Uint8Array(entries).map((_, entry) => faults.needOf(entry));
    this.lines = new Int32Array(entries).fill(NONE);
    this.values = new Int32Array(entries);
    this.dirty = new Uint8Array(entries);
    this.order = new RecencyLists(this.sets, entries);
    for (let entry = 0; entry < entries; entry++) if (this.needs[entry] !== DISABLED) this.touch(entry);
  }

  read(line: number, value: number): void {
    const entry = this.entryByLine.data[line] - 1;
    if (entry !== NONE) return this.touch(entry);
    this.use.traffic.miss();
    this.place(line, value);
  }

  write(line: number, value: number): void {
    let entry = this.entryByLine.data[line] - 1;
    if (entry === NONE) entry = this.place(line, value);
    else entry = this.rewrite(entry, value);
    if (entry === NONE) this.use.traffic.writeBack(line);
    else this.dirty[entry] = 1;
  }

  lineCount(): number {
    return this.counts.lines;
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.entryByLine.data[line] - 1;
    return entry === NONE ? undefined : this.lines[entry] === line && this.values[entry] === value;
  }

  audit(): Usage[] {
    const misfits = this.lines.filter((line, entry) => {
      if (line === NONE) return false;
      const at = this.values[entry] * LINE_WORDS;
      return nullPieces(this.use.values.words, at, this.faults.pieceBytes) < this.needs[entry];
    });
    return [
      { name: 'lines on faulty pieces', used: misfits.length, limit: 0 },
      { name: 'lines', used: this.counts.lines, limit: this.needs.filter((need) => need !== DISABLED).length },
    ];
  }

  finish(): DesignFigures {
    const { placements, bypasses, writeHits, displacedWrites } = this.counts;
    return {
      capacity: null,
      note: 'has faulty entries; the baseline has none',
      details: {
        bypassShare: quotient(bypasses, placements),
        displacedWriteShare: quotient(displacedWrites, writeHits),
        wholeEntryShare: quotient(this.needs.filter((need) => need === 0).length, this.needs.length, 4),
      },
    };
  }

  private touch(entry: number): void {
    this.order.touch((entry / LLC_WAYS) | 0, entry);
  }

  /** Returns the entry, or `NONE` if the new value does not fit it. */
  private rewrite(entry: number, value: number): number {
    this.counts.writeHits++;
    if (this.needs[entry] <= this.nulls.data[value]) {
      this.values[entry] = value;
      this.touch(entry);
      return entry;
    }
    this.counts.displacedWrites++;
    this.clear(entry);
    this.order.demote((entry / LLC_WAYS) | 0, entry);
    return NONE;
  }

  /** Returns the line's new entry, or `NONE` if it fits none of its set. */
  private place(line: number, value: number): number {
    const entry = this.victim(this.use.memory.indexBitsOf(line) & (this.sets - 1), this.nulls.data[value]);
    this.counts.placements++;
    if (entry === NONE) {
      this.counts.bypasses++;
      return NONE;
    }
    if (this.dirty[entry]) this.use.traffic.writeBack(this.lines[entry]);
    if (this.lines[entry] !== NONE) this.clear(entry);
    this.lines[entry] = line;
    this.values[entry] = value;
    this.entryByLine.data[line] = entry + 1;
    this.counts.lines++;
    this.touch(entry);
    return entry;
  }

  private victim(set: number, nulls: number): number {
    const { order, needs } = this;
    let best = NONE;
    for (let entry = order.oldest(set); entry !== NONE; entry = order.newerThan(entry)) {
      if (needs[entry] > nulls) continue;
      if (!this.faults.bestFit) return entry;
      if (best === NONE || needs[entry] > needs[best]) best = entry;
    }
    return best;
  }

  private clear(entry: number): void {
    this.entryByLine.data[this.lines[entry]] = 0;
    this.lines[entry] = NONE;
    this.dirty[entry] = 0;
    this.counts.lines--;
  }
}
