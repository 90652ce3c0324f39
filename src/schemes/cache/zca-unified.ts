import type { Measure } from '../../engine/probes.js';
import { KiB, LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { liveLines, nullLines, nullSectors, SECTOR_RANGE, sectorProbe, VIRTUAL_SECTORS } from './null-sectors.js';
import { PACKING_POTENTIAL } from './packing.js';
import { UnifiedZcaCache } from './zca-unified-trace.js';

/** Says whether a cache line holds data or a sector. */
const KIND_BYTES = 1 / 8;

const cacheLines: Measure = (row) => liveLines(row) + nullSectors(row);

export const zcaUnified = defineScheme({
  id: 'zca-unified',
  family: 'cache',
  title: 'Unified Zero-Content Augmented cache',
  idea:
    'There is no separate zero cache: any cache line holds either data or a bitmap of the null lines of one sector. ' +
    'A program without zeros loses no capacity, and one full of them can turn the whole cache into bitmaps.',
  citation: 'Dusser, "Blocs nuls dans la hiérarchie mémoire", section 3.3',
  readings: [
    'The figure is a footprint: a cache line for each line that is not null, and one for each sector with a null line.',
    'A bit per cache line tells data from a sector, and is counted.',
    VIRTUAL_SECTORS,
    'The cache has 8 ways and the baseline 16, so a trace also gives the figures of a plain 8-way cache. The way ' +
      'layouts are ours: under layout t, sectors take ways 2t and 2t + 1.',
    'A sector that is the oldest is evicted by a seeded draw. If it is spared the next oldest is tried, and if ' +
      'all are, the oldest goes.',
  ],
  published: { summary: 'about as few misses as ZCA, with 32 KiB sectors and no added array; SPEC CPU2006' },
  parameters: {
    sectorSize: { ...SECTOR_RANGE, default: 32 * KiB, description: 'The memory that a bitmap covers' },
    evictOneIn: {
      type: 'integer',
      default: 0,
      min: 0,
      max: 65536,
      description: 'In a trace, the oldest sector is evicted one time in so many; 0 takes the number of its null lines',
    },
  },

  snapshot(use, { sectorSize }) {
    const sectors = use.count(sectorProbe(sectorSize));
    return () => {
      const { row, inputBytes } = sectors();
      return {
        ...sectors().figures({ stored: (each) => cacheLines(each) * (LINE_BYTES + KIND_BYTES) }),
        note: PACKING_POTENTIAL,
        details: {
          footprintRatio: quotient(inputBytes, cacheLines(row) * LINE_BYTES),
          sectorsWithNullLines: nullSectors(row),
          sectorShareOfCacheLines: quotient(nullSectors(row), cacheLines(row)),
          meanSectorFill: quotient(nullLines(row) * LINE_BYTES, nullSectors(row) * sectorSize),
        },
      };
    };
  },

  trace: (use, { sectorSize, evictOneIn }) => new UnifiedZcaCache(use, sectorSize, evictOneIn),
});
