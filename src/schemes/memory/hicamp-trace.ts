/** HICAMP behind the baseline: each segment is a DAG, read and written through one iterator register (section 5.5). */
import { scramble } from '../../engine/sampling.js';
import type { Design, DesignFigures, Listener, TraceUse, Usage } from '../../trace/design.js';
import { type Growing, Rows } from '../../trace/growing.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';
import { quotient } from '../details.js';
import { ContentStore, UPDATE_BYTES, valueContentKeys, ZERO } from './content-store.js';
import { PLID_BYTES } from './dag-store.js';
import { LINE_OVERHEAD_BYTES, TRANSLATION_SHIFT } from './line-dedup-layout.js';

const FAN_OUT = LINE_BYTES / PLID_BYTES;
const MAX_LEVELS = 16;
const HIGH_KEY_MASK = 2 ** 21 - 1;

/** The interior places of all segments. Each has the PLID that it was last given, and the sum of its children now. */
class Nodes {
  count = 0;
  private readonly rows = new Rows();
  readonly parents = this.rows.add(Int32Array);
  /** Its place in its parent. */
  readonly slots = this.rows.add(Uint8Array);
  readonly segments = this.rows.add(Int32Array);
  readonly plids = this.rows.add(Int32Array);
  /** Set while a write beneath it awaits its lookup. */
  readonly stale = this.rows.add(Uint8Array);
  readonly liveChildren = this.rows.add(Uint8Array);
  /** Two words: the XOR of a hash of each child's key and slot, so that one child can be swapped. */
  private readonly sums = this.rows.add(Int32Array, 2);

  add(parent: number, slot: number, segment: number): number {
    this.rows.reserve(this.count + 1);
    this.parents.data[this.count] = parent;
    this.slots.data[this.count] = slot;
    this.segments.data[this.count] = segment;
    return this.count++;
  }

  keyOf(node: number): number {
    return (this.sums.data[2 * node] >>> 0) + (this.sums.data[2 * node + 1] & HIGH_KEY_MASK) * 2 ** 32;
  }

  swapChild(node: number, slot: number, oldKey: number, newKey: number): void {
    if (oldKey !== ZERO) this.toggle(node, slot, oldKey, -1);
    if (newKey !== ZERO) this.toggle(node, slot, newKey, 1);
  }

  private toggle(node: number, slot: number, key: number, change: number): void {
    const high = scramble(((key / 2 ** 32) | 0) + ((slot + 1) << 21));
    const low = scramble(key ^ high);
    this.sums.data[2 * node] ^= low;
    this.sums.data[2 * node + 1] ^= scramble((high + low) | 0);
    this.liveChildren.data[node] += change;
  }
}

/** The path from a root to one leaf, by level. Level 0 is the leaf, whose place is its line. */
interface Register {
  places: Int32Array;
  /** The key of what was written to the leaf, or `NONE`. */
  writtenKey: number;
}

export class HicampMemory implements Design, Listener {
  readonly dram: Listener = this;
  /** Its counts are of places, not of parents. A line is in use under both or under neither. */
  private readonly store: ContentStore;
  private readonly nodes = new Nodes();
  private readonly nodesByPlace = new KeyIndex();
  private readonly registers: Register[] = [];
  private readonly leafPlids: Growing<Int32Array>;
  /** For every 16 lines. */
  private readonly leafParents: Growing<Int32Array>;
  private readonly keys: Growing<Float64Array>;
  private readonly interiorBytes: ByteCounter;
  private readonly countBytes: ByteCounter;
  private readonly counts = { accesses: 0, writes: 0, fetches: 0, lookUps: 0 };

  /** @param height The interior levels of a segment, which has 16 to that power lines. */
  constructor(
    private readonly use: TraceUse,
    private readonly height: number,
  ) {
    this.interiorBytes = use.traffic.cause('interiorReads');
    this.countBytes = use.traffic.cause('counts');
    this.store = new ContentStore(use.traffic);
    this.leafPlids = use.memory.perLine(Int32Array);
    this.leafParents = use.memory.perPage(Int32Array, LINES_PER_PAGE / FAN_OUT);
    this.keys = use.values.column(valueContentKeys);
  }

  addPage(page: number): void {
    const { memory } = this.use;
    const { nodes } = this;
    let node = NONE;
    for (let first = page * LINES_PER_PAGE; first < (page + 1) * LINES_PER_PAGE; first += FAN_OUT) {
      node = this.nodeAt(1, memory.addressOf(first) / LINE_BYTES / FAN_OUT);
      this.leafParents.data[first >> TRANSLATION_SHIFT] = node;
      for (let slot = 0; slot < FAN_OUT; slot++) {
        const key = this.keys.data[memory.valueOf(first + slot)];
        this.leafPlids.data[first + slot] = this.store.adopt(key);
        nodes.swapChild(node, slot, ZERO, key);
      }
      this.settleFree(node);
    }
    for (node = nodes.parents.data[node]; node !== NONE; node = nodes.parents.data[node]) this.settleFree(node);
  }

  read(line: number): void {
    this.seek(line, true);
  }

  /** A whole leaf is written, so the old one is not fetched. */
  write(line: number, value: number): void {
    this.counts.writes++;
    this.seek(line, false).writtenKey = this.keys.data[value];
  }

  holds(line: number, value: number): boolean {
    const { places, writtenKey } = this.registerOf(line);
    const isPending = places[0] === line && writtenKey !== NONE;
    return (isPending ? writtenKey : this.store.keys.data[this.leafPlids.data[line]]) === this.keys.data[value];
  }

  audit(): Usage[] {
    const { nodes, store } = this;
    const plids = nodes.plids.data.subarray(0, nodes.count);
    const outdated = plids.filter(
      (plid, node) => !nodes.stale.data[node] && store.keys.data[plid] !== nodes.keyOf(node),
    );
    const stale = nodes.stale.data.filter(Boolean);
    return [
      ...store.audit([...this.leafPlids.data, ...plids]),
      { name: 'interior lines that disagree with their children', used: outdated.length, limit: 0 },
      { name: 'stale interior lines', used: stale.length, limit: this.registers.length * this.height },
    ];
  }

  finish(): DesignFigures {
    const { accesses, writes, fetches, lookUps } = this.counts;
    const segments = this.registers.length;
    const storedBytes = (LINE_BYTES + LINE_OVERHEAD_BYTES) * this.store.size + PLID_BYTES * segments;
    return {
      capacity: { inputBytes: this.use.memory.pageCount * LINES_PER_PAGE * LINE_BYTES, storedBytes, errorBytes: 0 },
      note: 'our model: one iterator register for each aligned segment',
      metadataBytes: segments * (this.height + 1) * LINE_BYTES,
      details: {
        segments,
        lines: this.store.size,
        fetchesPerAccess: quotient(fetches, accesses),
        lookUpsPerWrite: quotient(lookUps, writes),
      },
    };
  }

  private registerOf(line: number): Register {
    return this.registers[this.nodes.segments.data[this.leafParents.data[line >> TRANSLATION_SHIFT]]];
  }

  /** Moves the segment's register to a line. What leaves it is looked up if stale, and what differs is fetched. */
  private seek(line: number, fetchesLeaf: boolean): Register {
    const register = this.registerOf(line);
    const { places } = register;
    const { parents, plids, stale } = this.nodes;
    this.counts.accesses++;
    if (places[0] === line) return register;
    if (register.writtenKey !== NONE) this.commitLeaf(places[0], register.writtenKey);
    register.writtenKey = NONE;
    const heldLeaf = places[0] === NONE ? ZERO : this.leafPlids.data[places[0]];
    if (fetchesLeaf) this.fetch(this.leafPlids.data[line], heldLeaf, this.use.traffic.reads);
    places[0] = line;
    let node = this.leafParents.data[line >> TRANSLATION_SHIFT];
    for (let level = 1; node !== NONE && places[level] !== node; level++, node = parents.data[node]) {
      const leaving = places[level];
      if (leaving !== NONE && stale.data[leaving]) this.commitNode(leaving);
      this.fetch(plids.data[node], leaving === NONE ? ZERO : plids.data[leaving], this.interiorBytes);
      places[level] = node;
    }
    return register;
  }

  private fetch(plid: number, heldPlid: number, counter: ByteCounter): void {
    if (plid === ZERO || plid === heldPlid) return;
    this.counts.fetches++;
    counter.bytes += LINE_BYTES;
  }

  private commitLeaf(line: number, key: number): void {
    const parent = this.leafParents.data[line >> TRANSLATION_SHIFT];
    this.leafPlids.data[line] = this.commit(this.leafPlids.data[line], key, parent, line % FAN_OUT);
  }

  /**
   * A new line takes over the references of the one that it frees. If only one of the two happens, each child's count
   * changes.
   */
  private commitNode(node: number): void {
    const { nodes, store } = this;
    const { size } = store;
    const old = nodes.plids.data[node];
    nodes.stale.data[node] = 0;
    nodes.plids.data[node] = this.commit(old, nodes.keyOf(node), nodes.parents.data[node], nodes.slots.data[node]);
    if (store.size !== size) this.countBytes.bytes += nodes.liveChildren.data[node] * UPDATE_BYTES;
  }

  /** Looks a content up, and puts its PLID in its parent in place of `old`. */
  private commit(old: number, key: number, parent: number, slot: number): number {
    const { nodes, store } = this;
    const plid = store.lookUp(key);
    if (key !== ZERO) this.counts.lookUps++;
    if (plid === old) return plid;
    nodes.swapChild(parent, slot, store.keys.data[old], key);
    nodes.stale.data[parent] = 1;
    store.adjust(plid, 1);
    store.adjust(old, -1);
    return plid;
  }

  /** Gives a node the PLID of its children without any traffic: they were always there, but unknown to the trace. */
  private settleFree(node: number): void {
    const { nodes, store } = this;
    const old = nodes.plids.data[node];
    const parent = nodes.parents.data[node];
    if (parent !== NONE) nodes.swapChild(parent, nodes.slots.data[node], store.keys.data[old], nodes.keyOf(node));
    nodes.plids.data[node] = store.adopt(nodes.keyOf(node));
    store.abandon(old);
  }

  /** The `index`th node of a level in the address space. A new root brings a new segment. */
  private nodeAt(level: number, index: number): number {
    const place = index * MAX_LEVELS + level;
    let node = this.nodesByPlace.get(place);
    if (node !== NONE) return node;
    if (level === this.height) {
      node = this.nodes.add(NONE, 0, this.registers.length);
      this.registers.push({ places: new Int32Array(level + 1).fill(NONE), writtenKey: NONE });
    } else {
      const parent = this.nodeAt(level + 1, Math.floor(index / FAN_OUT));
      node = this.nodes.add(parent, index % FAN_OUT, this.nodes.segments.data[parent]);
    }
    this.nodesByPlace.set(place, node);
    return node;
  }
}
