/**
 * CRAM with its cache: lines are packed as they leave, and found by prediction. Only the state of each group is kept;
 * `CramMemory` shows that the markers alone tell that state.
 */
import type { Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS, SegmentedCache, setCountOf } from '../../trace/parts/segmented-cache.js';
import { PAGE_LINE_BITS, type ShadowMemory } from '../../trace/shadow-memory.js';
import type { ByteCounter, Traffic } from '../../trace/traffic.js';
import { valueBdiCodes, valueFpcSizes } from '../../trace/value-columns.js';
import { KiB, LINE_BYTES, LINES_PER_PAGE, MiB } from '../../units.js';
import { quotient } from '../details.js';
import { LocationPredictor, PackingSwitch } from './cram-control.js';
import {
  GROUP_LINES,
  GroupState,
  levelOf,
  METADATA_BITS,
  packedBytes,
  PAYLOAD_BYTES,
  SLOT_LINES,
} from './cram-group.js';
import { INVERSION_TABLE_BYTES, MARKER_STATE_BYTES } from './cram-memory.js';
import { MetadataCache, scaledEntries } from './metadata-cache.js';

export const CRAM_FORMS = ['dynamic', 'static', 'ideal', 'explicit'] as const;

const PAPER_LLC_BYTES = 8 * MiB;
const PAPER_PREDICTOR_ENTRIES = 512;
const PAPER_METADATA_BLOCKS = (32 * KiB) / LINE_BYTES;
const GROUPS_PER_BLOCK = Math.floor((8 * LINE_BYTES) / METADATA_BITS);
const GROUP_BITS = 2;
const IN_GROUP = GROUP_LINES - 1;
/** Sets of the lines of a group, a bit for each. */
const Lines = { AB: 0b0011, CD: 0b1100 } as const;

/** The lines that share a slot with line `index`, itself included. */
const unitOf = (state: number, index: number): number => SLOT_LINES[state][index & -levelOf(state, index)];

export class CramCache implements Design, Listener {
  readonly llc: Listener = this;
  readonly store: SegmentedCache;
  private readonly memory: ShadowMemory;
  private readonly traffic: Traffic;
  private readonly codes: Growing<Uint8Array>;
  private readonly fpcSizes: Growing<Uint8Array>;
  /** By group, its `GroupState` in memory. A packed unit is cached whole or not at all, so the tags know it too. */
  private readonly states: Growing<Uint8Array>;
  /** By entry: it came along with another line, and has not been read since. */
  private readonly unused: Uint8Array;
  private readonly payloadBytes: number;
  private readonly predictor?: LocationPredictor;
  private readonly metadata?: MetadataCache;
  private readonly packing?: PackingSwitch;
  /** The overheads that this form has. */
  private readonly costs: Partial<Record<'wrongSlots' | 'cleanWrites' | 'invalidates', ByteCounter>> = {};
  private extraLines = 0;
  private usedExtraLines = 0;

  constructor(use: TraceUse, form: string) {
    const { memory, traffic, values } = use;
    this.memory = memory;
    this.traffic = traffic;
    this.codes = values.column(valueBdiCodes);
    this.fpcSizes = values.column(valueFpcSizes);
    this.states = memory.perPage(Uint8Array, LINES_PER_PAGE / GROUP_LINES);
    this.store = new SegmentedCache(memory, {
      sets: setCountOf(use.llcBytes),
      tagsPerSet: LLC_WAYS,
      segmentsPerSet: LLC_WAYS,
      onEvict: (entry) => this.evict(this.store.lines[entry]),
    });
    this.unused = new Uint8Array(this.store.lines.length);
    this.payloadBytes = form === 'explicit' ? LINE_BYTES : PAYLOAD_BYTES;
    if (form !== 'ideal') this.costs.cleanWrites = traffic.cause('cleanWrites');
    if (form === 'explicit') {
      const entries = scaledEntries(use, PAPER_METADATA_BLOCKS, PAPER_LLC_BYTES);
      this.metadata = new MetadataCache(use, { entries, entryBytes: LINE_BYTES });
    } else if (form !== 'ideal') {
      this.predictor = new LocationPredictor(scaledEntries(use, PAPER_PREDICTOR_ENTRIES, PAPER_LLC_BYTES));
      this.costs.wrongSlots = traffic.cause('wrongSlots');
      this.costs.invalidates = traffic.cause('invalidates');
    }
    if (form === 'dynamic') this.packing = new PackingSwitch();
  }

  read(line: number): void {
    const entry = this.store.find(line);
    if (entry === NONE) {
      this.traffic.miss();
      return this.fetch(line);
    }
    this.store.touch(entry);
    if (this.unused[entry] === 0) return;
    this.unused[entry] = 0;
    this.usedExtraLines++;
    this.packing?.record(this.groupNumberOf(line), 1);
  }

  write(line: number, value: number): void {
    const { store } = this;
    if (store.find(line) !== NONE) store.touch(store.find(line));
    else if (this.levelOf(line) === 1) this.place(line);
    else {
      // The rest of the unit would be lost when this line is written.
      this.traffic.reads.bytes += LINE_BYTES;
      this.fetch(line);
    }
    const entry = store.find(line);
    store.values[entry] = value;
    store.dirty[entry] = 1;
    this.unused[entry] = 0;
  }

  holds(line: number, value: number): boolean | undefined {
    const entry = this.store.find(line);
    return entry === NONE ? undefined : this.store.values[entry] === value;
  }

  audit(): Usage[] {
    const slots = { name: 'bytes of a packed slot', used: 0, limit: this.payloadBytes };
    const broken = { name: 'lines of units that are cached in part', used: 0, limit: 0 };
    for (let line = 0; line < this.memory.pageCount * LINES_PER_PAGE; line++) {
      if (this.levelOf(line) === 1) continue;
      const unit = unitOf(this.states.data[line >> GROUP_BITS], line & IN_GROUP);
      const cached = this.cachedLines(line & ~IN_GROUP) & unit;
      if (cached === 0) slots.used = Math.max(slots.used, this.sizeBytes(line & ~IN_GROUP, unit));
      else if (cached !== unit) broken.used++;
    }
    return [...this.store.audit(), slots, broken];
  }

  finish(): DesignFigures {
    const { extraLines, usedExtraLines, predictor, metadata, packing } = this;
    const groups = (this.memory.pageCount * LINES_PER_PAGE) / GROUP_LINES;
    const states = this.states.data.subarray(0, groups);
    const countOf = (state: number): number => states.reduce((sum, each) => sum + Number(each === state), 0);
    const controllerBytes = predictor
      ? MARKER_STATE_BYTES + INVERSION_TABLE_BYTES + predictor.sizeBytes + (packing?.sizeBytes ?? 0)
      : 0;
    const explicitBytes = metadata ? (groups * METADATA_BITS) / 8 + metadata.table.keys.length * LINE_BYTES : 0;
    return {
      metadataBytes: Math.ceil((this.store.lines.length * GROUP_BITS) / 8 + controllerBytes + explicitBytes),
      details: {
        misses: this.traffic.misses,
        writeBacks: this.traffic.writeBacks,
        extraLines,
        usedExtraLineShare: quotient(usedExtraLines, extraLines),
        firstTryShare: predictor && quotient(predictor.firstTries, predictor.reads),
        packingOnShare: packing && quotient(packing.timesOn, packing.timesAsked),
        metadataCache: metadata?.details(),
        groupsByState: Object.fromEntries(Object.entries(GroupState).map(([name, state]) => [name, countOf(state)])),
      },
    };
  }

  private levelOf(line: number): number {
    return levelOf(this.states.data[line >> GROUP_BITS], line & IN_GROUP);
  }

  private groupNumberOf(line: number): number {
    return this.memory.indexBitsOf(line) >> GROUP_BITS;
  }

  private metadataBlockOf(line: number): number {
    return Math.floor(this.memory.addressOf(line) / (GROUPS_PER_BLOCK * GROUP_LINES * LINE_BYTES));
  }

  private place(line: number): number {
    const entry = this.store.insert(line, 1);
    this.store.values[entry] = this.memory.valueOf(line);
    this.unused[entry] = 0;
    return entry;
  }

  /** The lines of a group are in different sets, so making room for one never evicts another. */
  private fetch(line: number): void {
    const level = this.levelOf(line);
    const pageNumber = this.memory.indexBitsOf(line) >> PAGE_LINE_BITS;
    this.metadata?.access(this.metadataBlockOf(line));
    if (this.predictor)
      this.charge(this.costs.wrongSlots, line, this.predictor.read(pageNumber, line & IN_GROUP, level));
    for (let other = line & -level, end = other + level; other < end; other++)
      this.unused[this.place(other)] = Number(other !== line);
    this.extraLines += level - 1;
  }

  /** Stores the line, and with it the unit that it was in and the one that it joins. */
  private evict(line: number): void {
    const { store } = this;
    const first = line & ~IN_GROUP;
    const index = line & IN_GROUP;
    const before = this.states.data[line >> GROUP_BITS];
    const after = this.stateAfter(line, before);
    const leaving = unitOf(before, index) | unitOf(after, index);
    const dirty = this.dirtyLines(first, leaving);
    if (after !== before || dirty !== 0) this.writeSlots(first, before, after, dirty);
    this.states.data[line >> GROUP_BITS] = after;
    for (let other = 0; other < GROUP_LINES; other++)
      if (other !== index && (leaving >> other) & 1) store.remove(store.find(first + other));
  }

  private stateAfter(line: number, before: number): number {
    const first = line & ~IN_GROUP;
    const index = line & IN_GROUP;
    const ownPair = index < 2 ? GroupState.AB : GroupState.CD;
    const unpacked = before === GroupState.Quad ? GroupState.None : before & ~ownPair;
    if (this.packing && !this.packing.isOn(this.groupNumberOf(line)))
      return unpacked !== before && this.dirtyLines(first, unitOf(before, index)) !== 0 ? unpacked : before;
    const cached = this.cachedLines(first);
    const abBytes = (cached & Lines.AB) === Lines.AB ? this.sizeBytes(first, Lines.AB) : LINE_BYTES + 1;
    const cdBytes = (cached & Lines.CD) === Lines.CD ? this.sizeBytes(first, Lines.CD) : LINE_BYTES + 1;
    if (abBytes + cdBytes <= this.payloadBytes) return GroupState.Quad;
    const pairs =
      (abBytes <= this.payloadBytes ? GroupState.AB : 0) | (cdBytes <= this.payloadBytes ? GroupState.CD : 0);
    return before === GroupState.Quad ? pairs : unpacked | (pairs & ownPair);
  }

  private writeSlots(first: number, before: number, after: number, dirty: number): void {
    this.metadata?.access(this.metadataBlockOf(first), after !== before);
    for (let slot = 0; slot < GROUP_LINES; slot++) {
      const lines = SLOT_LINES[after][slot];
      if ((dirty >> slot) & 1) this.traffic.writeBack(first + slot, 0);
      if (lines & dirty) this.traffic.writes.bytes += LINE_BYTES;
      else if (lines !== SLOT_LINES[before][slot])
        this.charge(lines === 0 ? this.costs.invalidates : this.costs.cleanWrites, first, 1);
    }
  }

  private charge(cost: ByteCounter | undefined, line: number, accesses: number): void {
    if (!cost || accesses === 0) return;
    cost.bytes += accesses * LINE_BYTES;
    this.packing?.record(this.groupNumberOf(line), -accesses);
  }

  private cachedLines(first: number): number {
    let lines = 0;
    for (let index = 0; index < GROUP_LINES; index++) if (this.store.find(first + index) !== NONE) lines |= 1 << index;
    return lines;
  }

  /** Those of the cached `lines` that are dirty. */
  private dirtyLines(first: number, lines: number): number {
    let dirty = 0;
    for (let index = 0; index < GROUP_LINES; index++)
      if ((lines >> index) & 1) dirty |= this.store.dirty[this.store.find(first + index)] << index;
    return dirty;
  }

  private sizeBytes(first: number, lines: number): number {
    let bytes = 0;
    for (let index = 0; index < GROUP_LINES; index++) {
      if (((lines >> index) & 1) === 0) continue;
      const value = this.memory.valueOf(first + index);
      bytes += packedBytes(this.codes.data[value], this.fpcSizes.data[value]);
    }
    return bytes;
  }
}
