/** Decoupled memory under reads and write-backs: null lines need no access, but every line needs its descriptor. */
import type { DesignFigures, TraceTotals, TraceUse, Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { PAGE_LINE_BITS, type ShadowMemory } from '../../trace/shadow-memory.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { valueColumn } from '../../trace/value-columns.js';
import { LINES_PER_PAGE, MiB } from '../../units.js';
import { named, quotient, weightedSum } from '../details.js';
import { AT_THE_END, footprintCapacity, type LineMemory } from './compressed-memory.js';
import { type DzcGeometry, DzcMemory, SETS, slotsOfLine } from './dzc-layout.js';
import { DzcPaging } from './dzc-paging.js';
import { MetadataCache, scaledEntries } from './metadata-cache.js';

const PAPER_LLC_BYTES = MiB;
const PAPER_DESCRIPTORS = 4096;
const DESCRIPTOR_WAYS = 8;
const LINE_IN_PAGE = LINES_PER_PAGE - 1;
/** By the accesses in a row that a read needs: none for a null line with a cached descriptor, at most two. */
const READ_CYCLES = [50, 250, 450];
/** The memories whose faults are counted, in multiples of the smallest. */
const MEMORY_SCALES = [1, 2, 4];

export class DecoupledMemory implements LineMemory {
  private readonly shadow: ShadowMemory;
  private readonly slots: Growing<Uint8Array>;
  private readonly spaces: DzcMemory;
  private readonly descriptors: MetadataCache;
  private readonly pagings: DzcPaging[];
  private readonly moves: ByteCounter;
  private readonly readsByAccesses = new Float64Array(READ_CYCLES.length);
  private readonly requestsBySlots: Float64Array;
  private lastPage = -1;

  /** @param classNames Indexed by a line's slots. */
  constructor(
    use: TraceUse,
    private readonly geometry: DzcGeometry,
    private readonly classNames: readonly string[],
    smallestMemoryBytes: number,
  ) {
    const { lineSlots, spaceBytes, pageDescriptorBytes } = geometry;
    this.shadow = use.memory;
    this.slots = use.values.column(
      valueColumn(`dzc slots ${lineSlots}`, Uint8Array, (words, at) => slotsOfLine(words, at, lineSlots)),
    );
    this.spaces = new DzcMemory(geometry);
    const entries = scaledEntries(use, PAPER_DESCRIPTORS, PAPER_LLC_BYTES);
    this.descriptors = new MetadataCache(use, { entries, ways: DESCRIPTOR_WAYS, entryBytes: pageDescriptorBytes });
    const leastSpaces = Math.ceil(smallestMemoryBytes / spaceBytes);
    this.pagings = MEMORY_SCALES.map((scale) => new DzcPaging(use.memory, geometry, this.spaces, scale * leastSpaces));
    this.moves = use.traffic.cause('pageMoves');
    this.requestsBySlots = new Float64Array(classNames.length);
  }

  addPage(page: number): void {
    const slots = new Uint8Array(LINES_PER_PAGE);
    for (let index = 0; index < LINES_PER_PAGE; index++)
      slots[index] = this.slots.data[this.shadow.valueOf(page * LINES_PER_PAGE + index)];
    this.spaces.addPage(this.shadow.pageNumberOf(page), slots);
  }

  read(line: number): number {
    const page = line >> PAGE_LINE_BITS;
    const slots = this.spaces.slotsOf(page)[line & LINE_IN_PAGE];
    const hit = this.request(page, slots, false);
    this.readsByAccesses[Number(!hit) + Number(slots > 0)]++;
    return slots * this.geometry.slotBytes;
  }

  write(line: number, value: number): number {
    const page = line >> PAGE_LINE_BITS;
    const index = line & LINE_IN_PAGE;
    const slots = this.slots.data[value];
    const growth = slots - this.spaces.slotsOf(page)[index];
    this.request(page, slots, growth !== 0);
    if (growth !== 0) {
      for (const paging of this.pagings) paging.resize(page, index, growth);
      this.spaces.write(page, index, slots);
      this.moves.bytes = this.spaces.moveBytes;
    }
    return slots * this.geometry.slotBytes;
  }

  holds(line: number, value: number): boolean {
    return this.spaces.slotsOf(line >> PAGE_LINE_BITS)[line & LINE_IN_PAGE] === this.slots.data[value];
  }

  audit(): Usage[] {
    const fullest = {
      name: 'slots of a set',
      used: Math.max(0, ...this.spaces.fullestSets()),
      limit: this.geometry.ways,
    };
    return [fullest, this.descriptors.usage(), ...this.pagings.map((paging) => paging.audit())];
  }

  finish({ instructions }: TraceTotals): DesignFigures {
    const { spaceBytes, slotBytes, pageDescriptorBytes, spaceDescriptorBytes } = this.geometry;
    const { readsByAccesses, spaces } = this;
    const fullestSets = spaces.fullestSets();
    const dataBytes = (fullestSets.length - 1) * spaceBytes + SETS * slotBytes * fullestSets[fullestSets.length - 1];
    const metadataBytes = this.shadow.pageCount * pageDescriptorBytes + fullestSets.length * spaceDescriptorBytes;
    const cycles = (cyclesOf: (accesses: number) => number): number =>
      weightedSum(readsByAccesses, 0, READ_CYCLES.length, cyclesOf);
    return {
      capacity: footprintCapacity(this.shadow, dataBytes + metadataBytes),
      note: AT_THE_END,
      metadataBytes,
      details: {
        requestsByLine: named(this.classNames, this.requestsBySlots, 0),
        descriptorCache: this.descriptors.details(),
        relativeReadLatency: quotient(
          cycles((accesses) => READ_CYCLES[accesses]),
          cycles(() => READ_CYCLES[1]),
        ),
        spaces: fullestSets.length,
        pageMoves: spaces.pageMoves,
        pageMovesPerBillionInstructions: quotient(1e9 * spaces.pageMoves, instructions, 3),
        pageFaults: this.pagings.map((paging) => paging.details()),
      },
    };
  }

  /** True if the descriptor was cached. */
  private request(page: number, slots: number, changesDescriptor: boolean): boolean {
    if (page !== this.lastPage) for (const paging of this.pagings) paging.access(page);
    this.lastPage = page;
    this.requestsBySlots[slots]++;
    return this.descriptors.access(this.shadow.pageNumberOf(page), changesDescriptor);
  }
}
