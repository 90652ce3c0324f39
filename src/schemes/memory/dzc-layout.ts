/** The compressed spaces of Dusser's decoupled memory: "Blocs nuls dans la hiérarchie mémoire", chapter 4. */
import { indexBits } from '../../codecs/bits.js';
import { FPC_VARIANTS } from '../../codecs/fpc.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';

/** A space has a set for each line of a page. */
export const SETS = LINES_PER_PAGE;
const LINE_WORDS = LINE_BYTES / 4;
const SPACE_POINTER_BITS = 32;

export interface DzcGeometry {
  spaceBytes: number;
  /** The slots that a raw line takes: 1, or 2 with FPC. */
  lineSlots: number;
  slotBytes: number;
  /** Slots per set. */
  ways: number;
  pageDescriptorBytes: number;
  spaceDescriptorBytes: number;
}

export function dzcGeometry(spaceBytes: number, lineSlots: number): DzcGeometry {
  const ways = (spaceBytes / PAGE_BYTES) * lineSlots;
  return {
    spaceBytes,
    lineSlots,
    slotBytes: LINE_BYTES / lineSlots,
    ways,
    // For each line, a null bit and the way of each slot.
    pageDescriptorBytes: (SPACE_POINTER_BITS + LINES_PER_PAGE * (1 + lineSlots * indexBits(ways))) / 8,
    // A valid bit per slot, a count of free slots per set, and the least of those counts.
    spaceDescriptorBytes: Math.ceil((SETS * ways + (SETS + 1) * indexBits(ways + 1)) / 8),
  };
}

/** Zeros gather at the ends of pages, so each page permutes its lines. */
export function setOf(pageNumber: number, line: number): number {
  return (line ^ pageNumber) & (SETS - 1);
}

export function slotAddress(
  { spaceBytes, ways, slotBytes }: DzcGeometry,
  space: number,
  set: number,
  way: number,
): number {
  return space * spaceBytes + (set * ways + way) * slotBytes;
}

const HALF_LINE_BITS = 4 * LINE_BYTES;
/** The least that a wide and any other non-zero word take with their prefixes, and the most that trimming saves on one. */
const WIDE_WORD_BITS = 34;
const NARROW_WORD_BITS = 10;
const TRIMMED_BITS = 31;

/** The slots that the line at `words[at]` takes. Counting its words settles most lines, for less than the codec costs. */
export function slotsOfLine(words: Int32Array, at: number, lineSlots: number): number {
  let live = 0;
  let wide = 0;
  for (let i = at; i < at + LINE_WORDS; i++) {
    const word = words[i];
    live += (word | (0 - word)) >>> 31;
    wide += (0x7fff - (word ^ (word >> 31))) >>> 31;
  }
  if (live === 0 || lineSlots === 1) return Math.min(live, 1);
  if (wide * WIDE_WORD_BITS + (live - wide) * NARROW_WORD_BITS - TRIMMED_BITS > HALF_LINE_BITS) return 2;
  return FPC_VARIANTS.dusser4.sizeBits(words, at) <= HALF_LINE_BITS ? 1 : 2;
}

/** Whether every set of a space, given as its slots in use, could take a raw line. */
export function hasRoom({ ways, lineSlots }: DzcGeometry, sets: Int32Array): boolean {
  for (let set = 0; set < SETS; set++) if (sets[set] + lineSlots > ways) return false;
  return true;
}

/** Adds the slots of a page's lines to a space, or with `sign` -1 takes them out. */
export function addToSets(sets: Int32Array, pageNumber: number, slots: Uint8Array, sign: 1 | -1): void {
  for (let line = 0; line < LINES_PER_PAGE; line++) sets[setOf(pageNumber, line)] += sign * slots[line];
}

/** Spaces under writes. A page keeps its space until a line needs a slot of a full set. */
export class DzcMemory {
  slotsTaken = 0;
  slotsFreed = 0;
  pageMoves = 0;
  /** Read and written. */
  moveBytes = 0;
  /** Per space, the slots in use in each set. */
  private readonly spaces: Int32Array[] = [];
  private readonly pages: { number: number; space: Int32Array; slots: Uint8Array }[] = [];

  constructor(private readonly geometry: DzcGeometry) {}

  /** Pages are known by the order in which they were added. `slots` has an entry per line, and is kept. */
  addPage(number: number, slots: Uint8Array): void {
    const page = { number, slots, space: this.spaceWithRoom() };
    this.pages.push(page);
    this.occupy(page, 1);
  }

  /** Returns the slots that the line had. */
  write(pageIndex: number, line: number, slots: number): number {
    const page = this.pages[pageIndex];
    const had = page.slots[line];
    const set = setOf(page.number, line);
    if (page.space[set] + slots - had > this.geometry.ways) {
      const target = this.spaceWithRoom();
      this.occupy(page, -1);
      page.space = target;
      this.occupy(page, 1);
      this.pageMoves++;
      this.moveBytes += 2 * this.geometry.slotBytes * page.slots.reduce((sum, each) => sum + each, 0);
    }
    page.space[set] += slots - had;
    page.slots[line] = slots;
    if (slots > had) this.slotsTaken += slots - had;
    else this.slotsFreed += had - slots;
    return had;
  }

  /** By line, the slots of a page. */
  slotsOf(pageIndex: number): Uint8Array {
    return this.pages[pageIndex].slots;
  }

  /** By space, the slots in use in its fullest set. */
  fullestSets(): number[] {
    return this.spaces.map((sets) => Math.max(...sets));
  }

  private spaceWithRoom(): Int32Array {
    let space = this.spaces.find((sets) => hasRoom(this.geometry, sets));
    if (!space) this.spaces.push((space = new Int32Array(SETS)));
    return space;
  }

  private occupy({ number, space, slots }: DzcMemory['pages'][number], sign: 1 | -1): void {
    addToSets(space, number, slots, sign);
  }
}
