// Tiny address spaces that are written word by word, for the walkers of V8 and malloc.
import assert from 'node:assert/strict';
import { findWaste } from '../../dist/src/findings/find.js';
import { classifyView } from '../../dist/src/regions/classify.js';
import { MemoryView } from '../../dist/src/regions/memory-view.js';
import { PageState } from '../../dist/src/sources/image.js';
import { findRange } from '../../dist/src/sources/ranges.js';
import { assertOrdered, PAGE } from '../support/pages.js';
import { edgeNumber, repeat } from './mutate.js';

const pace = async () => {};

export class Heap {
  mappings = [];
  pages = new Map();
  /** The addresses of the words that mean something. */
  places = [];

  map(start, sizeBytes, name = '') {
    this.mappings.push({ start, end: start + sizeBytes, permissions: 'rw-p', name, fileOffset: 0 });
    this.mappings.sort((a, b) => a.start - b.start);
    for (let at = start; at < start + sizeBytes; at += PAGE) this.pages.set(at, Buffer.alloc(PAGE));
    return start;
  }

  /** Writes words from `address` on, and returns the address after them. */
  put(address, ...words) {
    for (const word of words) {
      this.pages.get(address - (address % PAGE)).writeBigUInt64LE(BigInt(word), address % PAGE);
      this.places.push(address);
      address += 8;
    }
    return address;
  }
}

/** Pointers go astray, mostly to other things that exist; sizes change; pages vanish; reservations grow. */
export function mutateHeap(seed, dice) {
  const heap = { mappings: [...seed.mappings], extents: seed.mappings, pages: new Map(seed.pages) };
  const wordAt = (address) => seed.pages.get(address - (address % PAGE)).readBigUInt64LE(address % PAGE);
  function change() {
    const [address, other] = [dice.pick(seed.places), dice.pick(seed.places)];
    const start = address - (address % PAGE);
    if (dice.oneIn(30)) return heap.pages.delete(start);
    if (dice.oneIn(30)) return heap.mappings.push({ ...heap.mappings.pop(), end: 2 ** 47 });
    const old = wordAt(address);
    const word = dice.pick([
      edgeNumber(dice, old),
      (edgeNumber(dice, old >> 32n) << 32n) | (old & 0xffffffffn),
      old ^ (1n << BigInt(dice.below(64))),
      wordAt(other),
      BigInt(other + dice.below(2)),
    ]);
    const page = Buffer.from(heap.pages.get(start) ?? seed.pages.get(start));
    page.writeBigUInt64LE(BigInt.asUintN(64, word), address - start);
    heap.pages.set(start, page);
  }
  // A walker goes on after a fault, so it gets more of them than a parser.
  for (let round = dice.below(4); round >= 0; round--) repeat(dice, undefined, change);
  return heap;
}

/** Runs every classifier and finder. */
export async function walkHeap({ mappings, extents = mappings, pages }) {
  const image = { info: { kind: 'snapshot', pageSize: PAGE, pid: 1 }, mappings, extents };
  const view = new MemoryView(image, {
    readPages(address, states, bytes) {
      states.forEach((_, index) => {
        const page = pages.get(address + index * PAGE);
        const lacking = findRange(extents, address + index * PAGE) ? PageState.Missing : PageState.Absent;
        states[index] = page ? PageState.Private : lacking;
        if (page) bytes.set(page, index * PAGE);
      });
    },
    close() {},
  });
  const layout = await classifyView(view, pace, true);
  const findings = await findWaste([{ view, layout }], { pace, showContent: true });
  assertOrdered(layout.ranges);
  for (const { id, bytes, estimate } of findings) {
    assert.ok(estimate ? Number.isFinite(bytes) : bytes <= pages.size * PAGE, `${id} saves ${bytes} bytes`);
  }
  return { layout, findings };
}
