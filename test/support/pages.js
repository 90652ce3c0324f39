// Opens sources, and reads whole images the way the engine does.
import assert from 'node:assert/strict';
import { PageState } from '../../dist/src/sources/image.js';
import { openSource } from '../../dist/src/sources/open.js';
import { openReader } from '../../dist/src/sources/readers.js';

export const PAGE = 4096;
const WINDOW_PAGES = 256;
const STATE_NAMES = Object.keys(PageState);

/** The state names and contents of `count` pages. */
export function readPages(image, address, count) {
  const states = new Uint8Array(count).fill(0xff);
  const bytes = Buffer.alloc(count * PAGE, 0xee);
  const reader = openReader(image.reader);
  reader.readPages(address, states, bytes);
  reader.close();
  return { states: Array.from(states, (state) => STATE_NAMES[state]), bytes };
}

/** Bytes by state name, unread ones included. `visit` is given each private page and its address. */
export function tally(image, visit = () => {}) {
  const totals = Object.fromEntries(STATE_NAMES.map((name) => [name, 0]));
  totals.UncertainZero = image.unread?.uncertainZeroBytes ?? 0;
  totals.Missing = image.unread?.missingBytes ?? 0;
  for (const { start, end } of image.extents) {
    for (let address = start; address < end; address += WINDOW_PAGES * PAGE) {
      const { states, bytes } = readPages(image, address, Math.min(WINDOW_PAGES, (end - address) / PAGE));
      states.forEach((state, i) => {
        totals[state] += PAGE;
        if (state === 'Private') visit(bytes.subarray(i * PAGE, (i + 1) * PAGE), address + i * PAGE);
      });
    }
  }
  delete totals.Absent;
  return totals;
}

/** Opens a source until the test `t` ends. `image` is its first. */
export async function opened(t, options) {
  const source = await openSource(options);
  t.after(source.close);
  return { ...source, image: source.images[0] };
}

export function assertOrdered(ranges) {
  ranges.forEach(({ start, end }, i) => {
    assert.ok(start % 4096 === 0 && end % 4096 === 0 && start < end, `range ${i} is not whole pages`);
    assert.ok(start >= (ranges[i - 1]?.end ?? 0), `range ${i} is out of order`);
  });
}
