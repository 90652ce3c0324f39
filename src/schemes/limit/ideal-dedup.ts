import { indexBits } from '../../codecs/bits.js';
import { contentCapacity } from '../../engine/content-capacity.js';
import type { ContentCensus } from '../../engine/content-census.js';
import type { Later, Use } from '../../engine/probes.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { distinctPages } from '../kernel/distinct-pages.js';
import { distinctUnits } from '../memory/distinct-units.js';
import { defineScheme } from '../scheme.js';

const UNIT_SIZES = [8, 16, 32, 64, 128, 256, 512, 1024, 2048, PAGE_BYTES];

function distinct(use: Use, unitBytes: number): Later<ContentCensus> {
  if (unitBytes < PAGE_BYTES) return distinctUnits(use, unitBytes);
  const pages = distinctPages(use);
  return () => pages().contents;
}

export const idealDedup = defineScheme({
  id: 'ideal-dedup',
  family: 'limit',
  title: 'Ideal deduplication',
  idea:
    'Each distinct aligned unit is stored once, and finding it costs nothing. No design that shares whole units of ' +
    'that size stores less. The details give every size from 8 bytes to 4 KiB, also with the narrowest pointers.',
  citation: 'A limit, not a published design',
  readings: [
    'The zero unit takes no room.',
    'The narrowest pointer has just enough bits to tell the distinct units and the zero unit apart.',
  ],
  published: { summary: 'none' },
  parameters: {
    unitBytes: { type: 'choice', default: LINE_BYTES, choices: UNIT_SIZES, description: 'The unit of the headline.' },
  },

  snapshot(use, { unitBytes: headlineBytes }) {
    const sizes = UNIT_SIZES.map((unitBytes) => ({ unitBytes, census: distinct(use, unitBytes) }));
    const headline = distinct(use, headlineBytes);
    return (input) => ({
      ...contentCapacity(
        input,
        headline().sum(() => headlineBytes),
        0,
      ),
      note: `limit: units of ${headlineBytes} B, no metadata`,
      details: {
        byUnit: sizes.map(({ unitBytes, census }) => {
          const { value, error } = census().sum();
          const storedBytes = value * unitBytes;
          const pointerBytes = ((input.analyzedBytes / unitBytes) * indexBits(value + 1)) / 8;
          return {
            unitBytes,
            storedBytes,
            errorBytes: Math.ceil(error * unitBytes),
            ratio: quotient(input.analyzedBytes, storedBytes),
            ratioWithPointers: quotient(input.analyzedBytes, storedBytes + pointerBytes),
          };
        }),
      },
    });
  },
});
