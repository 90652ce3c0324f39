/** DMC's conversions between formats, with an interval for an epoch and a change for an access. */
import { BDI_MASKED_BYTES } from '../../codecs/bdi.js';
import type { Batch } from '../../engine/batch.js';
import { bdiCodes } from '../../engine/columns.js';
import type { HistoryProbe, SeriesInput, Totals } from '../../engine/probes.js';
import type { Figures } from '../../report/report.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import { countChanged } from '../changes.js';
import { quotient } from '../details.js';
import {
  coldBytes,
  HOT_CONTAINERS_BYTES,
  hotClass,
  PAGE_METADATA_BYTES,
  REGION_PAGES,
  SUPER_REGION_PAGES,
  worstLineBytes,
} from './dmc-layout.js';
import { pagesOfGroup } from './ordered-records.js';

const PAGE_WORDS = PAGE_BYTES / 4;
const Row = { StoredSum: 0, LastStored: 1, HotPageSum: 2, ToCold: 3, ToHot: 4, SlotGrew: 5, Width: 6 } as const;

interface Region {
  firstPage: number;
  pages: number;
  hot: boolean;
  bytes: number;
}

function hotBytes(batch: Batch, { firstPage, pages }: Pick<Region, 'firstPage' | 'pages'>): number {
  const start = firstPage * LINES_PER_PAGE;
  const worst = worstLineBytes(batch.column(bdiCodes), start, start + pages * LINES_PER_PAGE, BDI_MASKED_BYTES);
  return HOT_CONTAINERS_BYTES[hotClass(worst)];
}

function regionsOf(batch: Batch): Region[] {
  const regions: Region[] = [];
  for (let firstPage = 0, pages; firstPage < batch.pageCount; firstPage += pages) {
    pages = pagesOfGroup(batch, firstPage, REGION_PAGES);
    regions.push({ firstPage, pages, hot: true, bytes: hotBytes(batch, { firstPage, pages }) });
  }
  return regions;
}

function heat(region: Region, batch: Batch, row: Float64Array): void {
  const bytes = hotBytes(batch, region);
  if (!region.hot) row[Row.ToHot]++;
  else if (bytes > region.bytes) row[Row.SlotGrew]++;
  region.hot = true;
  region.bytes = bytes;
}

function cool(region: Region, batch: Batch, row: Float64Array): void {
  row[Row.ToCold]++;
  region.hot = false;
  region.bytes = coldBytes(batch.words, region.firstPage * PAGE_WORDS, (region.firstPage + region.pages) * PAGE_WORDS);
}

export const dmcHistory: HistoryProbe = {
  key: 'dmc',
  width: Row.Width,
  alignedPages: SUPER_REGION_PAGES,
  units: 64,
  follow(first, row) {
    const regions = regionsOf(first);
    let lastStored = 0;
    return (_before, after, changed) => {
      const accessed = changed.includes(1);
      let stored = after.pageCount * PAGE_METADATA_BYTES;
      for (const region of regions) {
        if (countChanged(changed, region.firstPage * LINES_PER_PAGE, region.pages * LINES_PER_PAGE) > 0)
          heat(region, after, row);
        else if (!accessed && region.hot) cool(region, after, row);
        stored += region.bytes;
        if (region.hot) row[Row.HotPageSum] += region.pages;
      }
      row[Row.StoredSum] += stored;
      row[Row.LastStored] += stored - lastStored;
      lastStored = stored;
    };
  },
};

export function dmcSeries(totals: Totals, { intervalCount, durationSeconds }: SeriesInput): Figures {
  const { row, inputBytes } = totals;
  return {
    capacity: totals.figures({ stored: (sums) => sums[Row.StoredSum] / intervalCount }).capacity,
    bandwidth: null,
    note: 'optimistic: reads are not seen',
    details: {
      sampledBytes: totals.measuredBytes,
      epochSeconds: quotient(durationSeconds, intervalCount),
      hotShare: quotient(row[Row.HotPageSum] * PAGE_BYTES, inputBytes * intervalCount),
      lastStoredBytes: Math.round(row[Row.LastStored]),
      regionsTurnedCold: Math.round(row[Row.ToCold]),
      regionsTurnedHot: Math.round(row[Row.ToHot]),
      regionsWhoseSlotGrew: Math.round(row[Row.SlotGrew]),
    },
  };
}
