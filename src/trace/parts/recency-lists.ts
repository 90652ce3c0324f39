import { NONE } from './key-index.js';

/** Lists of entries, each from the oldest to the newest. An entry is in at most one. Every step takes constant time. */
export class RecencyLists {
  /** Per node, the older and the newer neighbour. Each list is a ring through a node of its own, after the entries. */
  private readonly links: Int32Array;

  constructor(
    listCount: number,
    private readonly entryCount: number,
  ) {
    this.links = new Int32Array(2 * (entryCount + listCount)).map((_, at) => at >> 1);
  }

  /** Makes an entry the newest of a list, whether or not it is in one. */
  touch(list: number, entry: number): void {
    this.remove(entry);
    this.linkAfter(this.links[2 * (this.entryCount + list)], entry);
  }

  /** Makes an entry the oldest. */
  demote(list: number, entry: number): void {
    this.remove(entry);
    this.linkAfter(this.entryCount + list, entry);
  }

  remove(entry: number): void {
    const { links } = this;
    const older = links[2 * entry];
    const newer = links[2 * entry + 1];
    links[2 * older + 1] = newer;
    links[2 * newer] = older;
    links[2 * entry] = links[2 * entry + 1] = entry;
  }

  /** `NONE` for an empty list. */
  oldest(list: number): number {
    return this.newerThan(this.entryCount + list);
  }

  /** `NONE` after the newest. */
  newerThan(entry: number): number {
    const newer = this.links[2 * entry + 1];
    return newer < this.entryCount ? newer : NONE;
  }

  private linkAfter(older: number, entry: number): void {
    const { links } = this;
    const newer = links[2 * older + 1];
    links[2 * entry] = older;
    links[2 * entry + 1] = newer;
    links[2 * older + 1] = links[2 * newer] = entry;
  }
}
