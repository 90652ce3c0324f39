/** Which cached address goes next. An entry is active while it keeps its block cached, and may be remembered after. */
import { NONE } from '../parts/key-index.js';
import { RecencyLists } from '../parts/recency-lists.js';

export interface AddressOrder {
  readonly activeCount: number;
  isActive(entry: number): boolean;
  /** A request: the entry becomes the newest active one. */
  use(entry: number): void;
  /** The active entry that should go next, other than `except`. */
  victim(except: number): number;
  /** Gives a victim another round. */
  spare(entry: number): void;
  /** A victim ceases to be active. */
  retire(entry: number): void;
  /** Drops and returns an entry that need be remembered no longer, or `NONE`. Ask until it is `NONE`. */
  takeSurplus(): number;
}

export interface AddressOrderType {
  /** How many entries it keeps for each one that can be active. */
  readonly entriesPerActive: number;
  /** It is given entries up to `entriesPerActive * activeLimit`, both ends included. */
  new (activeLimit: number): AddressOrder;
}

const UNLISTED = 0;

/** Lists from 1 on, which know their sizes and members. */
class Lists {
  readonly sizes: Int32Array;
  readonly listOf: Uint8Array;
  private readonly order: RecencyLists;

  constructor(lastList: number, entryCount: number) {
    this.sizes = new Int32Array(lastList + 1);
    this.listOf = new Uint8Array(entryCount);
    this.order = new RecencyLists(lastList + 1, entryCount);
  }

  /** Makes the entry the newest of the list, and returns it. */
  move(entry: number, list: number): number {
    this.sizes[this.listOf[entry]]--;
    this.sizes[(this.listOf[entry] = list)]++;
    if (list === UNLISTED) this.order.remove(entry);
    else this.order.touch(list, entry);
    return entry;
  }

  oldest(list: number, except = NONE): number {
    const entry = this.order.oldest(list);
    return entry === except && entry !== NONE ? this.order.newerThan(entry) : entry;
  }
}

const [ACTIVE, RETIRED] = [1, 2];

export class LruOrder implements AddressOrder {
  static readonly entriesPerActive = 1;
  private readonly lists: Lists;

  constructor(activeLimit: number) {
    this.lists = new Lists(RETIRED, activeLimit + 1);
  }

  get activeCount(): number {
    return this.lists.sizes[ACTIVE];
  }

  isActive(entry: number): boolean {
    return this.lists.listOf[entry] === ACTIVE;
  }

  use(entry: number): void {
    this.lists.move(entry, ACTIVE);
  }

  victim(except: number): number {
    return this.lists.oldest(ACTIVE, except);
  }

  spare(entry: number): void {
    this.use(entry);
  }

  retire(entry: number): void {
    this.lists.move(entry, RETIRED);
  }

  takeSurplus(): number {
    return this.lists.sizes[RETIRED] > 0 ? this.lists.move(this.lists.oldest(RETIRED), UNLISTED) : NONE;
  }
}

/** Used once, used again, the ghosts of those two, and D-ARC's list for addresses that leave the ghosts. */
const [T1, T2, B1, B2, B3] = [1, 2, 3, 4, 5];

/** Adaptive replacement, with a target that moves in steps of one. */
export class ArcOrder implements AddressOrder {
  static readonly entriesPerActive = 2;
  private readonly lists: Lists;
  /** The size that T1 should have. */
  private target = 0;

  constructor(private readonly activeLimit: number) {
    this.lists = new Lists(B3, 2 * activeLimit + 1);
  }

  get activeCount(): number {
    return this.lists.sizes[T1] + this.lists.sizes[T2];
  }

  isActive(entry: number): boolean {
    return this.lists.listOf[entry] === T1 || this.lists.listOf[entry] === T2;
  }

  use(entry: number): void {
    const list = this.lists.listOf[entry];
    if (list === B1) this.target = Math.min(this.activeLimit, this.target + 1);
    if (list === B2) this.target = Math.max(0, this.target - 1);
    this.lists.move(entry, list === UNLISTED || list === B3 ? T1 : T2);
  }

  victim(except: number): number {
    const { lists } = this;
    const [once, again] = [lists.oldest(T1, except), lists.oldest(T2, except)];
    // ARC chooses before it adds the requested address.
    const onceCount = lists.sizes[T1] - Number(lists.listOf[except] === T1);
    return again === NONE || onceCount > this.target ? once : again;
  }

  spare(entry: number): void {
    this.lists.move(entry, this.lists.listOf[entry]);
  }

  retire(entry: number): void {
    this.lists.move(entry, this.lists.listOf[entry] === T1 ? B1 : B2);
  }

  takeSurplus(): number {
    const { lists, activeLimit } = this;
    const { sizes } = lists;
    while (sizes[B1] > 0 && sizes[T1] + sizes[B1] > activeLimit) lists.move(lists.oldest(B1), B3);
    while (sizes[B1] + sizes[B2] > activeLimit) lists.move(lists.oldest(B2), B3);
    return sizes[B3] > 0 && this.activeCount + sizes[B3] > activeLimit ? lists.move(lists.oldest(B3), UNLISTED) : NONE;
  }
}
