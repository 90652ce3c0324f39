/** About how much a pass will analyse, as far as that can be known beforehand. It decides how much is sampled. */
import { sumOf } from '../arithmetic.js';
import { scramble } from '../engine/sampling.js';
import { WINDOW_PAGES } from '../engine/windows.js';
import { type Image, PageState } from '../sources/image.js';
import { openReader } from '../sources/readers.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';

export function expectedBytesOf(images: readonly Image[]): number {
  return sumOf(images, (image) =>
    image.info.kind === 'core'
      ? estimateCore(image)
      : (image.anonymousBytes ?? sumOf(image.extents, ({ start, end }) => end - start)),
  );
}

/**
 * Most of a core may be zeros, which are holes or not as it was copied, and its results must not depend on that. So it
 * is judged by one page in each MiB, which the address alone chooses.
 */
function estimateCore(image: Image): number {
  const reader = openReader(image.reader);
  const [state, bytes] = [new Uint8Array(1), new Uint8Array(PAGE_BYTES)];
  let analyzed = 0;
  for (const { start, end } of image.extents) {
    for (let block = Math.floor(start / WINDOW_BYTES); block * WINDOW_BYTES < end; block++) {
      const address = block * WINDOW_BYTES + (scramble(block) % WINDOW_PAGES) * PAGE_BYTES;
      if (address < start || address >= end) continue;
      reader.readPages(address, state, bytes);
      if (state[0] === PageState.Private) analyzed++;
    }
  }
  reader.close();
  return analyzed * WINDOW_BYTES;
}
