/** The units of work of a pass: the parts of a mapping that may hold pages, cut at every aligned MiB. */
import type { Image, Range } from '../sources/image.js';
import { firstEndingAfter } from '../sources/ranges.js';
import { PAGE_BYTES, WINDOW_BYTES } from '../units.js';

export const WINDOW_PAGES = WINDOW_BYTES / PAGE_BYTES;

export interface Window extends Range {
  image: number;
  mapping: number;
}

/** In order of image and address. No two windows share a mapping and an aligned MiB. */
export function planWindows(images: readonly Pick<Image, 'mappings' | 'extents'>[]): Window[] {
  const windows: Window[] = [];
  images.forEach(({ mappings, extents }, image) => {
    mappings.forEach((bounds, mapping) => {
      for (let at = firstEndingAfter(extents, bounds.start); extents[at]?.start < bounds.end; at++) {
        const stop = Math.min(extents[at].end, bounds.end);
        for (let start = Math.max(extents[at].start, bounds.start); start < stop;) {
          const blockStart = start - (start % WINDOW_BYTES);
          const end = Math.min(stop, blockStart + WINDOW_BYTES);
          const last = windows.at(-1);
          if (last?.image === image && last.mapping === mapping && last.start >= blockStart) last.end = end;
          else windows.push({ image, mapping, start, end });
          start = end;
        }
      }
    });
  });
  return windows;
}
