import type { CountProbe, Measure } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { named, quotient, weightedSum } from '../details.js';
import { fpcHistogram } from '../line-histograms.js';
import { defineScheme } from '../scheme.js';
import { behindBaseline } from './compressed-memory.js';
import { ekmanHistory, ekmanSeries } from './ekman-history.js';
import {
  blockBytes,
  CLASS_COUNT,
  classOf,
  EkmanPage,
  metadataBytes,
  PAPER_PAGE_BYTES,
  sizeVectorBits,
  THRESHOLD_SETS,
  type Thresholds,
  thresholdsOf,
} from './ekman-layout.js';
import { compareThresholds, gatherSizes } from './ekman-pages.js';
import { DEFAULT_TLB_ENTRIES, EkmanMemory } from './ekman-trace.js';

/** Sub-pages by class, pages by class, and the sum of all block classes. */
const Row = { Subpages: 0, Pages: CLASS_COUNT, BlockClassBytes: 2 * CLASS_COUNT, Width: 2 * CLASS_COUNT + 1 } as const;

function classProbe(set: string, pageBytes: number): CountProbe {
  const layout = new EkmanPage(thresholdsOf(set, pageBytes), pageBytes);
  const sizes = new Uint8Array(pageBytes / LINE_BYTES);
  return {
    key: `ekman ${set} ${pageBytes}`,
    width: Row.Width,
    page(batch, page, row) {
      if (!gatherSizes(batch, page, sizes)) return;
      const { subpages, subpageContentBytes } = layout.place(sizes, 0);
      for (let subpage = 0; subpage < subpages.length; subpage++) {
        row[Row.Subpages + subpages[subpage]]++;
        row[Row.BlockClassBytes] += subpageContentBytes[subpage];
      }
      row[Row.Pages + layout.page]++;
    },
  };
}

function classDetails(thresholds: Thresholds, row: Float64Array, linesBySize: Float64Array): Details {
  const blocks = new Float64Array(CLASS_COUNT);
  linesBySize.forEach((lines, size) => (blocks[classOf(thresholds.block, blockBytes(size))] += lines));
  return {
    blocksByClassBytes: named(thresholds.block, blocks, 0),
    subpagesByClassBytes: named(thresholds.subpage, row, Row.Subpages),
    pagesByClassBytes: named(thresholds.page, row, Row.Pages),
  };
}

export const ekman = defineScheme({
  id: 'ekman',
  family: 'memory',
  title: 'Robust main-memory compression',
  idea:
    'Each line is compressed with FPC and rounded up to one of four sizes, and so are each sub-page of 16 lines and ' +
    'each page. The size codes travel with the page table entry, so a line is found by adding small numbers, and ' +
    'the slack absorbs most changes in size.',
  citation: 'Ekman and Stenström, "A Robust Main-Memory Compression Scheme"',
  readings: [
    'A page of 8 KiB is an aligned pair of pages, and an absent half is null. With 4 KiB the page classes are halved.',
    "Metadata is the whole size vector and the longer frame pointer: 278 bits a page. The paper's formula has 260.",
    'The paper gives no margin for its hysteresis, so there is none. Waste between the free pools is not counted.',
    'The paper gives no search for thresholds. Ours is optimal level by level on a sample, and storing the ' +
      'thresholds is free, so it is reported as a bound.',
    'In a series, the lines that keep their class and must move are counted once per interval, as read and as written.',
    'In a trace a line moves the bytes of its class, and lines that shift are read and written. A size vector takes a ' +
      'burst. Its table sees only the requests to memory, write-backs among them, and does not scale with the cache.',
    'A half that a trace never touches is unknown. It shifts as if null, and its page is left out of the capacity.',
  ],
  published: {
    summary: '30% of memory freed for a 0.2% slowdown, with 58% more memory traffic; SPEC2000, SAP and SPECjbb',
    ratio: 1.43,
  },
  parameters: {
    thresholds: {
      type: 'choice',
      default: 'system-global',
      choices: Object.keys(THRESHOLD_SETS),
      description: "The paper's set of size classes.",
    },
    pageBytes: {
      type: 'choice',
      default: PAPER_PAGE_BYTES,
      choices: [PAGE_BYTES, PAPER_PAGE_BYTES],
      description: 'The size of a page.',
    },
    tlbEntries: {
      type: 'integer',
      default: DEFAULT_TLB_ENTRIES,
      min: 1,
      max: 65_536,
      description: 'In a trace, the size vectors that are cached: one for each entry of the TLB.',
    },
  },

  snapshot(use, { thresholds: set, pageBytes }) {
    const thresholds = thresholdsOf(set, pageBytes);
    const classes = use.count(classProbe(set, pageBytes));
    const lines = use.count(fpcHistogram.probe);
    const comparison = use.derive(compareThresholds(use, pageBytes));
    const stored: Measure = (row) =>
      weightedSum(row, Row.Pages, CLASS_COUNT, (index) => thresholds.page[index] + metadataBytes(pageBytes));
    return () => {
      const { row, inputBytes, figures } = classes();
      const steps = {
        codec: weightedSum(lines().row, 0, fpcHistogram.width, blockBytes),
        blockClasses: row[Row.BlockClassBytes],
        subpageClasses: weightedSum(row, Row.Subpages, CLASS_COUNT, (index) => thresholds.subpage[index]),
        pageClasses: weightedSum(row, Row.Pages, CLASS_COUNT, (index) => thresholds.page[index]),
        withMetadata: stored(row),
      };
      return {
        ...figures({ stored }),
        details: {
          bytesAfter: steps,
          shareAfter: Object.fromEntries(
            Object.entries(steps).map(([step, bytes]) => [step, quotient(bytes, inputBytes)]),
          ),
          ...classDetails(thresholds, row, lines().row),
          sizeVectorBytes: sizeVectorBits(pageBytes) / 8,
          byThresholds: comparison(),
        },
      };
    };
  },

  series(use, { thresholds, pageBytes }) {
    const history = use.history(ekmanHistory(thresholds, pageBytes));
    return (input) => ekmanSeries(history(), input);
  },

  trace: (use, options) => behindBaseline(use, new EkmanMemory(use, { ...options, inBursts: false })),
});
