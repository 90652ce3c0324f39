/** Where in the file each page of an image is, after the changes of one more frame. */
import { hasContents, PAGE_STATE_COUNT } from '../image.js';
import {
  BLOCK_NUMBER_BYTES,
  BLOCK_PAGES,
  CHUNK_PAGES,
  Contents,
  CONTENTS_SHIFT,
  Damage,
  ENTRY_BYTES,
  STATE_MASK,
} from './format.js';

/** The place of a page of zeros. Any other is its chunk's position times `CHUNK_PAGES`, plus its index there. */
export const ZERO_PLACE = 0;

export interface PageMap {
  /** The sorted numbers of the blocks. */
  numbers: Float64Array;
  /** Both by block, then page. */
  states: Uint8Array;
  places: Float64Array;
}

/** The index in `numbers` of a block, or -1. */
export function findBlock({ numbers }: PageMap, number: number): number {
  let low = 0;
  for (let high = numbers.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] < number) low = middle + 1;
    else high = middle;
  }
  return numbers[low] === number ? low : -1;
}

/** The places of a frame's stored pages, in order. Its first chunk is at `position`. */
export function* storedPlaces(position: number, chunkBytes: readonly number[]): Generator<number, never> {
  for (const sizeBytes of chunkBytes) {
    for (let page = 0; page < CHUNK_PAGES; page++) yield position * CHUNK_PAGES + page;
    position += sizeBytes;
  }
  throw new Damage('its index names more pages than it stores');
}

export function applyEntries(
  numbers: readonly number[],
  entries: Buffer,
  base: PageMap | undefined,
  stored: Iterator<number, never>,
): PageMap {
  // A block comes from an entry or from the base, so a count beyond those is refused before anything is allocated.
  if (numbers.length > entries.length / ENTRY_BYTES + (base?.numbers.length ?? 0)) throw undescribed();
  const map: PageMap = {
    numbers: Float64Array.from(numbers),
    states: new Uint8Array(numbers.length * BLOCK_PAGES),
    places: new Float64Array(numbers.length * BLOCK_PAGES),
  };
  let at = 0;
  numbers.forEach((number, block) => {
    const states = map.states.subarray(block * BLOCK_PAGES, (block + 1) * BLOCK_PAGES);
    const places = map.places.subarray(block * BLOCK_PAGES, (block + 1) * BLOCK_PAGES);
    const old = base ? findBlock(base, number) : -1;
    if (base && old >= 0) {
      states.set(base.states.subarray(old * BLOCK_PAGES, (old + 1) * BLOCK_PAGES));
      places.set(base.places.subarray(old * BLOCK_PAGES, (old + 1) * BLOCK_PAGES));
    }
    if (at < entries.length && Number(entries.readBigUInt64LE(at)) === number) {
      applyEntry(entries.subarray(at + BLOCK_NUMBER_BYTES, (at += ENTRY_BYTES)), states, places, stored);
    } else if (old < 0) throw undescribed();
  });
  if (at < entries.length) throw new Damage('its index describes pages outside the extents');
  return map;
}

function applyEntry(entry: Buffer, states: Uint8Array, places: Float64Array, stored: Iterator<number, never>): void {
  for (let page = 0; page < BLOCK_PAGES; page++) {
    const state = entry[page] & STATE_MASK;
    const contents = entry[page] >> CONTENTS_SHIFT;
    const isKnown = state < PAGE_STATE_COUNT && contents <= Contents.Stored;
    const keepsNothing = contents === Contents.Kept && !hasContents(states[page]);
    if (!isKnown || keepsNothing || hasContents(state) === (contents === Contents.None)) {
      throw new Damage('its index gives a page an impossible state');
    }
    states[page] = state;
    if (contents !== Contents.Kept) places[page] = contents === Contents.Stored ? stored.next().value : ZERO_PLACE;
  }
}

function undescribed(): Damage {
  return new Damage('its extents cover pages that its index does not describe');
}
