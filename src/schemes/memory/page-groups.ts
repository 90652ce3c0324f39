import type { Growing } from '../../trace/growing.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import type { ShadowMemory } from '../../trace/shadow-memory.js';

/** Aligned groups of a trace's pages. A group's state is kept in the row of its leader, the page touched first. */
export class PageGroups {
  private readonly leaderByNumber = new KeyIndex();
  private readonly leaderByPage: Growing<Int32Array>;

  constructor(
    private readonly memory: ShadowMemory,
    private readonly groupPages: number,
  ) {
    this.leaderByPage = memory.perPage(Int32Array);
  }

  /** Returns the page's leader. */
  add(page: number): number {
    const number = Math.floor(this.memory.pageNumberOf(page) / this.groupPages);
    if (this.leaderByNumber.get(number) === NONE) this.leaderByNumber.set(number, page);
    return (this.leaderByPage.data[page] = this.leaderByNumber.get(number));
  }

  leaderOf(page: number): number {
    return this.leaderByPage.data[page];
  }

  /** Page `index` of the group that `page` is in; `NONE` while it is untouched. */
  member(page: number, index: number): number {
    const pageNumber = this.memory.pageNumberOf(page);
    return this.memory.pageAt(pageNumber - (pageNumber % this.groupPages) + index);
  }

  leaders(): number[] {
    const leaders: number[] = [];
    for (let page = 0; page < this.memory.pageCount; page++) if (this.leaderOf(page) === page) leaders.push(page);
    return leaders;
  }
}
