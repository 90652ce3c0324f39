/** A memory too small for the program, with and without decoupled spaces, and the page faults of each. */
import type { Details } from '../../report/report.js';
import type { Usage } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { NONE } from '../../trace/parts/key-index.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';
import { PAGE_BYTES } from '../../units.js';
import { addToSets, type DzcGeometry, type DzcMemory, hasRoom, setOf, SETS } from './dzc-layout.js';
import { PageOrder } from './page-order.js';

export class DzcPaging {
  private readonly faults = { plain: 0, compressed: 0 };
  private pageMoves = 0;
  private readonly plain: PageOrder;
  private readonly resident: PageOrder;
  /** Per space, the slots in use in each set. */
  private readonly spaces: Int32Array[];
  /** By page, the space that it was in last, plus one; 0 before its first touch. */
  private readonly lastSpaces: Growing<Int32Array>;
  private readonly memoryBytes: number;

  /** @param contents Says how many slots each line takes. */
  constructor(
    private readonly memory: ShadowMemory,
    private readonly geometry: DzcGeometry,
    private readonly contents: DzcMemory,
    spaceCount: number,
  ) {
    this.plain = new PageOrder(memory);
    this.resident = new PageOrder(memory);
    this.spaces = Array.from({ length: spaceCount }, () => new Int32Array(SETS));
    this.lastSpaces = memory.perPage(Int32Array);
    this.memoryBytes = spaceCount * geometry.spaceBytes;
  }

  access(page: number): void {
    const { plain, resident, faults } = this;
    const isFirstTouch = this.lastSpaces.data[page] === 0;
    if (!plain.has(page) && !isFirstTouch) faults.plain++;
    plain.touch(page);
    if (plain.count * PAGE_BYTES > this.memoryBytes) plain.remove(plain.oldest);
    if (resident.has(page)) return resident.touch(page);
    if (!isFirstTouch) faults.compressed++;
    this.admit(page);
  }

  /** For the page just accessed, before `contents` hears of the write. */
  resize(page: number, index: number, growth: number): void {
    const set = setOf(this.memory.pageNumberOf(page), index);
    if (this.spaceOf(page)[set] + growth > this.geometry.ways) {
      this.pageMoves++;
      this.remove(page);
      this.admit(page);
    }
    this.spaceOf(page)[set] += growth;
  }

  /** The fullest set, counted afresh. */
  audit(): Usage {
    const used = this.spaces.map(() => new Int32Array(SETS));
    for (let page = this.resident.oldest; page !== NONE; page = this.resident.newerThan(page))
      addToSets(used[this.lastSpaces.data[page] - 1], this.memory.pageNumberOf(page), this.contents.slotsOf(page), 1);
    return {
      name: 'slots of a set',
      used: Math.max(...used.map((sets) => Math.max(...sets))),
      limit: this.geometry.ways,
    };
  }

  details(): Details {
    return { memoryBytes: this.memoryBytes, ...this.faults, pageMoves: this.pageMoves };
  }

  private spaceOf(page: number): Int32Array {
    return this.spaces[this.lastSpaces.data[page] - 1];
  }

  private admit(page: number): void {
    let space = this.spaces.findIndex((sets) => hasRoom(this.geometry, sets));
    if (space === NONE) space = this.swapOut();
    this.lastSpaces.data[page] = space + 1;
    addToSets(this.spaces[space], this.memory.pageNumberOf(page), this.contents.slotsOf(page), 1);
    this.resident.touch(page);
  }

  /** Swaps out the oldest page, then more of its space until that has room. Returns the space. */
  private swapOut(): number {
    const space = this.lastSpaces.data[this.resident.oldest] - 1;
    for (let page = this.resident.oldest, next; !hasRoom(this.geometry, this.spaces[space]); page = next) {
      next = this.resident.newerThan(page);
      if (this.spaceOf(page) === this.spaces[space]) this.remove(page);
    }
    return space;
  }

  private remove(page: number): void {
    addToSets(this.spaceOf(page), this.memory.pageNumberOf(page), this.contents.slotsOf(page), -1);
    this.resident.remove(page);
  }
}
