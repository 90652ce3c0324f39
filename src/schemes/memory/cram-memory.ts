/** Memory behind a CRAM controller: real slots, markers and inversion. Addresses are in bytes and line-aligned. */
import { BitReader, BitWriter } from '../../codecs/bits.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { GROUP_LINES, levelOf, MARKER_BYTES, packLine, PAYLOAD_BYTES, unpackLine } from './cram-group.js';
import { invalidWord, markedLines, markerSeed, packedMarker, TAIL_WORD } from './cram-markers.js';

const LINE_WORDS = LINE_BYTES / 4;
/** The paper's size, for 16 GB of memory. */
const INVERSION_TABLE_ENTRIES = 16;
export const INVERSION_TABLE_BYTES = 4 * INVERSION_TABLE_ENTRIES;
/** The two markers of packed slots, and the line that fills a vacated one. */
export const MARKER_STATE_BYTES = 2 * MARKER_BYTES + LINE_BYTES;

/** The bit per line that takes what overflows the Line Inversion Table. */
export function inversionBitmapBytes(memoryBytes: number): number {
  return memoryBytes / LINE_BYTES / 8;
}

/** The Line Inversion Table: the lines that are stored complemented. What overflows goes to a bit per line in memory. */
class InversionTable {
  readonly entries = new Set<number>();
  readonly spilled = new Set<number>();

  constructor(private readonly capacity: number) {}

  has(address: number): boolean {
    return this.entries.has(address) || this.spilled.has(address);
  }

  set(address: number, inverted: boolean): void {
    if (this.entries.size > 0) this.entries.delete(address);
    if (this.spilled.size > 0) this.spilled.delete(address);
    if (inverted) (this.entries.size < this.capacity ? this.entries : this.spilled).add(address);
  }
}

/** The address of the slot that holds a line when it is packed at `level`. */
function slotAddress(address: number, level: number): number {
  const unitBytes = level * LINE_BYTES;
  return Math.floor(address / unitBytes) * unitBytes;
}

function wordInPage(address: number): number {
  return (address & (PAGE_BYTES - 1)) >> 2;
}

export class CramMemory {
  /** Slots moved so far. An invalidate is the write that marks a slot as vacated; it is not among `writes`. */
  readonly traffic = { reads: 0, writes: 0, invalidates: 0 };
  readonly inversions: InversionTable;
  private readonly pages = new Map<number, Int32Array>();
  private readonly packed = new BitWriter();

  constructor(inversionEntries: number = INVERSION_TABLE_ENTRIES) {
    this.inversions = new InversionTable(inversionEntries);
  }

  /**
   * Stores 1, 2 or 4 aligned lines from `words[at]` in the slot of the first. They must fit. When this breaks up a
   * larger unit, the caller must store that unit's other lines too, as CRAM's ganged eviction does.
   */
  store(address: number, lineCount: number, words: Int32Array, at: number): void {
    this.traffic.writes++;
    if (lineCount === 1) this.storeRaw(address, words, at);
    else this.storePacked(address, lineCount, words, at);
    for (let line = 1; line < lineCount; line++) this.invalidate(address + line * LINE_BYTES);
  }

  /** Stores a whole group in the given `GroupState`. */
  storeGroup(address: number, state: number, words: Int32Array, at: number): void {
    for (let line = 0; line < GROUP_LINES; line += levelOf(state, line))
      this.store(address + line * LINE_BYTES, levelOf(state, line), words, at + line * LINE_WORDS);
  }

  /**
   * Finds a line and returns the level at which it was packed. It tries the slot for `predictedLevel`, then the line's
   * own, its pair's and its group's. Each line read goes to its place in `group`, which has room for four.
   */
  load(address: number, predictedLevel: number, group: Int32Array): number {
    const predicted = slotAddress(address, predictedLevel);
    let slot = predicted;
    let previous = predicted;
    for (let nextLevel = 1; ;) {
      const lineCount = this.readSlot(slot, group);
      if (address < slot + lineCount * LINE_BYTES) return lineCount;
      for (; slot === predicted || slot === previous; nextLevel *= 2) {
        if (nextLevel > GROUP_LINES) throw new Error('a line was lost: its unit was broken up and it was not stored');
        slot = slotAddress(address, nextLevel);
      }
      previous = slot;
    }
  }

  private readSlot(address: number, group: Int32Array): number {
    this.traffic.reads++;
    const page = this.pageOf(address);
    const from = wordInPage(address);
    const to = from % (GROUP_LINES * LINE_WORDS);
    const seed = markerSeed(address);
    const lineCount = markedLines(seed, page, from);
    if (lineCount === 1) {
      // Only the complement of a marker can be an inverted line, so other reads never consult the table.
      const flip = markedLines(seed, page, from, -1) !== 1 && this.inversions.has(address) ? -1 : 0;
      for (let i = 0; i < LINE_WORDS; i++) group[to + i] = page[from + i] ^ flip;
    } else if (lineCount > 1) {
      const input = new BitReader(new Uint8Array(page.buffer, 4 * from, PAYLOAD_BYTES));
      for (let line = 0; line < lineCount; line++) unpackLine(input, group, to + line * LINE_WORDS);
    }
    return lineCount;
  }

  private storeRaw(address: number, words: Int32Array, at: number): void {
    const page = this.pageOf(address);
    const to = wordInPage(address);
    const collides = markedLines(markerSeed(address), words, at) !== 1;
    for (let i = 0; i < LINE_WORDS; i++) page[to + i] = collides ? ~words[at + i] : words[at + i];
    this.inversions.set(address, collides);
  }

  private storePacked(address: number, lineCount: number, words: Int32Array, at: number): void {
    this.packed.reset();
    for (let line = 0; line < lineCount; line++) packLine(words, at + line * LINE_WORDS, this.packed);
    const payload = this.packed.bytes();
    if (payload.length > PAYLOAD_BYTES)
      throw new RangeError(`${lineCount} lines of ${payload.length} bytes do not fit`);
    const page = this.pageOf(address);
    const to = wordInPage(address);
    new Uint8Array(page.buffer, 4 * to, PAYLOAD_BYTES).fill(0).set(payload);
    page[to + TAIL_WORD] = packedMarker(markerSeed(address), lineCount);
    this.inversions.set(address, false);
  }

  private invalidate(address: number): void {
    const page = this.pageOf(address);
    const to = wordInPage(address);
    const seed = markerSeed(address);
    if (markedLines(seed, page, to) === 0) return;
    this.traffic.invalidates++;
    for (let i = 0; i < LINE_WORDS; i++) page[to + i] = invalidWord(seed, i);
    this.inversions.set(address, false);
  }

  /** A line must be stored before it is loaded. */
  private pageOf(address: number): Int32Array {
    const pageNumber = Math.floor(address / PAGE_BYTES);
    let page = this.pages.get(pageNumber);
    if (!page) this.pages.set(pageNumber, (page = new Int32Array(PAGE_BYTES / 4)));
    return page;
  }
}
