/** The pattern controller behind the baseline: the data accesses that it avoids, and those that it adds. */
import { scramble } from '../../engine/sampling.js';
import type { Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { valueColumn, valueFingerprints } from '../../trace/value-columns.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { dramBytes, NO_BLOCK, PatternTracker, type PatternVariant } from './pattern-tracker.js';

const LINE_WORDS = LINE_BYTES / 4;
const PROMOTION_COUNT = 16;
const SECOND_HASH_MASK = 0xffff;
/** The accesses of a read-modify-write. */
const UPDATE = 2;

const Preset = { None: 0, Zeros: 1, Ones: 2 } as const;

const valuePresets = valueColumn('preset', Uint8Array, (words, at) => {
  const first = words[at];
  if (first !== 0 && first !== -1) return Preset.None;
  for (let word = at; word < at + LINE_WORDS; word++) if (words[word] !== first) return Preset.None;
  return first === 0 ? Preset.Zeros : Preset.Ones;
});

export interface PatternOptions {
  variant: PatternVariant;
  entries: number;
  hotEntries: number;
  sramBytes: number;
}

/** DRAM accesses of a line each. */
class Accesses {
  reads = 0;
  writes = 0;
  compares = 0;
  pointers = 0;
  counts = 0;
}

export class PatternMemory implements Design, Listener {
  readonly dram: Listener = this;
  private readonly isTracked: boolean;
  private readonly tracker: PatternTracker;
  /** By tracking entry. */
  private readonly secondHashes: Uint16Array;
  /** By hot entry, a physical block. */
  private readonly hotBlocks: Int32Array;
  /** By line, the preset that its pointer names. */
  private readonly linePresets: Growing<Uint8Array>;
  private readonly presets: Growing<Uint8Array>;
  private readonly fingerprints: Growing<Float64Array>;
  private readonly charged = new Accesses();
  private readonly uncharged = new Accesses();
  private readonly heard = { reads: 0, writes: 0, hotReads: 0 };

  constructor(
    private readonly use: TraceUse,
    private readonly options: PatternOptions,
  ) {
    this.isTracked = options.variant === 'tracked';
    this.tracker = new PatternTracker(options.entries, 0);
    this.secondHashes = new Uint16Array(options.entries);
    this.hotBlocks = new Int32Array(this.isTracked ? options.hotEntries : 0);
    this.linePresets = use.memory.perLine(Uint8Array);
    this.presets = use.values.column(valuePresets);
    this.fingerprints = use.values.column(valueFingerprints);
  }

  /** A page was written before the trace began. */
  addPage(page: number): void {
    const end = (page + 1) * LINES_PER_PAGE;
    this.tracker.reserve(end);
    for (let line = end - LINES_PER_PAGE; line < end; line++)
      this.put(line, this.use.memory.valueOf(line), this.uncharged);
  }

  read(line: number): void {
    const block = this.tracker.pointers[line];
    this.heard.reads++;
    this.charged.pointers++;
    if (block === NO_BLOCK) return;
    if (this.isHot(block)) this.heard.hotReads++;
    else this.charged.reads++;
  }

  write(line: number, value: number): void {
    this.heard.writes++;
    this.put(line, value, this.charged);
  }

  holds(line: number, value: number): boolean {
    const block = this.tracker.pointers[line];
    const fingerprint = this.fingerprints.data[value];
    if (block !== NO_BLOCK) return this.tracker.contains(block, fingerprint | 0, (fingerprint / 2 ** 32) | 0);
    return this.linePresets.data[line] !== Preset.None && this.linePresets.data[line] === this.presets.data[value];
  }

  audit(): Usage[] {
    const { pointers, counts, keptBlocks } = this.tracker;
    const expected = new Int32Array(counts.length);
    for (const block of pointers) if (block !== NO_BLOCK) expected[block]++;
    const miscounted = expected.filter((count, block) => count !== counts[block]);
    const dead = this.hotBlocks.filter((block) => block !== NO_BLOCK && counts[block] === 0);
    return [
      { name: 'blocks in use', used: expected.filter(Boolean).length, limit: keptBlocks },
      { name: 'blocks with a wrong count', used: miscounted.length, limit: 0 },
      { name: 'hot entries of freed blocks', used: dead.length, limit: 0 },
    ];
  }

  finish(): DesignFigures {
    const { charged, heard, tracker } = this;
    const { variant, sramBytes } = this.options;
    const lines = this.use.memory.pageCount * LINES_PER_PAGE;
    const storedBytes = Math.ceil(dramBytes(variant, LINE_BYTES, lines, tracker.keptBlocks));
    for (const [cause, count] of Object.entries(charged)) this.use.traffic.cause(cause).bytes = count * LINE_BYTES;
    return {
      capacity: { inputBytes: lines * LINE_BYTES, storedBytes, errorBytes: 0 },
      note: 'our parameters; no metadata cache',
      metadataBytes: storedBytes - tracker.keptBlocks * LINE_BYTES,
      details: {
        bytesWithMetadataCached: (charged.reads + charged.writes + charged.compares) * LINE_BYTES,
        readsAvoided: heard.reads - charged.reads,
        hotReads: heard.hotReads,
        writesAvoided: heard.writes - charged.writes,
        sramBytes,
      },
    };
  }

  private put(line: number, value: number, cost: Accesses): void {
    const { tracker, isTracked } = this;
    const old = tracker.pointers[line];
    const oldPreset = this.linePresets.data[line];
    const wasHot = this.isHot(old);
    const wasAlone = tracker.counts[old] === 1;
    const oldHotEntry = wasHot ? this.hotEntryOf(old) : 0;
    const found = this.presets.data[value];
    const preset = (this.linePresets.data[line] = isTracked && found === Preset.Ones ? Preset.None : found);
    let isDuplicate = true;
    if (preset === Preset.None) isDuplicate = this.store(line, this.fingerprints.data[value], cost);
    else tracker.release(line);
    const block = tracker.pointers[line];
    if (wasHot && wasAlone && !(isDuplicate && block === old)) this.demote(oldHotEntry, old);
    cost.pointers += block === old && preset === oldPreset ? 1 : UPDATE;
    if (!isTracked) return;
    // A write in place has still to learn that the block is not shared.
    if (block === old) cost.counts += Number(!isDuplicate && !wasHot);
    else
      cost.counts += UPDATE * (Number(old !== NO_BLOCK && !wasHot) + Number(block !== NO_BLOCK && !this.isHot(block)));
    if (isDuplicate && block !== NO_BLOCK) this.promote(block, cost);
  }

  /** Returns whether a block held the content already. */
  private store(line: number, fingerprint: number, cost: Accesses): boolean {
    const { tracker, hotBlocks, secondHashes } = this;
    const low = fingerprint | 0;
    const high = (fingerprint / 2 ** 32) | 0;
    const hot = hotBlocks.length > 0 ? hotBlocks[scramble(low) % hotBlocks.length] : NO_BLOCK;
    if (tracker.contains(hot, low, high)) {
      tracker.share(line, hot);
      return true;
    }
    if (this.isTracked) {
      const entry = low & (secondHashes.length - 1);
      const incumbent = tracker.table[entry];
      const agrees = incumbent !== NO_BLOCK && secondHashes[entry] === (high & SECOND_HASH_MASK);
      if (agrees && !this.isHot(incumbent)) cost.compares++;
      if (tracker.write(line, entry, low, high)) return true;
      // Whether the new block takes the entry depends on the incumbent's count.
      if (incumbent !== NO_BLOCK && !this.isHot(incumbent)) cost.counts++;
      if (tracker.table[entry] === tracker.pointers[line]) secondHashes[entry] = high & SECOND_HASH_MASK;
    } else {
      tracker.place(line, low, high);
    }
    cost.writes++;
    return false;
  }

  private hotEntryOf(block: number): number {
    return scramble(this.tracker.lows[block]) % this.hotBlocks.length;
  }

  private isHot(block: number): boolean {
    return block !== NO_BLOCK && this.hotBlocks.length > 0 && this.hotBlocks[this.hotEntryOf(block)] === block;
  }

  private demote(entry: number, block: number): void {
    if (this.hotBlocks[entry] === block) this.hotBlocks[entry] = NO_BLOCK;
  }

  /** The count of the block that is displaced goes back to DRAM. */
  private promote(block: number, cost: Accesses): void {
    const { counts } = this.tracker;
    if (counts[block] < PROMOTION_COUNT || this.hotBlocks.length === 0) return;
    const entry = this.hotEntryOf(block);
    const incumbent = this.hotBlocks[entry];
    if (counts[block] <= counts[incumbent]) return;
    if (incumbent !== NO_BLOCK) cost.counts += UPDATE;
    this.hotBlocks[entry] = block;
  }
}
