import type { Measure } from '../../engine/probes.js';
import { KiB, LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { liveLines, nullLines, nullSectors, SECTOR_RANGE, sectorProbe, VIRTUAL_SECTORS } from './null-sectors.js';
import { PACKING_POTENTIAL } from './packing.js';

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
  ],
  published: { summary: 'about as few misses as ZCA, with 32 KiB sectors and no added array; SPEC CPU2006' },
  parameters: {
    sectorSize: { ...SECTOR_RANGE, default: 32 * KiB, description: 'The memory that a bitmap covers' },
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
});
