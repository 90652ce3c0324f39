import { defineScheme, type Scheme } from '../scheme.js';
import { CacheOverMemory, UNCOMPRESSED_CACHE, withOwnCache } from './compressed-memory.js';
import {
  type LcpCodecName,
  lcpDetails,
  lcpPageBytes,
  lcpProbe,
  lcpRatios,
  lcpStored,
  lcpTransferred,
} from './lcp-count.js';
import { lcpSeries } from './lcp-series.js';
import { LCP_TRACE_PARAMETERS, LcpMemory } from './lcp-trace.js';

const BOUND = 'every page is read once from end to end, and every line that a burst brings along is used';

const READINGS = [
  'A line fits a slot by its size alone, whatever its encoding. Of two layouts that need the same room, the one with ' +
    'fewer exceptions wins.',
  'A page that needs more than 2 KiB saves no capacity, but still counts as compressed for bandwidth.',
  "A page's type, size and start are taken to fit the spare bits of its page table entry.",
  'In a series, lines that shrink are written first, so overflows are a lower bound. Growth to 4 KiB is of type 1. A zero ' +
    'page that is written is laid out afresh and counted apart; a raw page stays raw.',
  'A trace ages pages alike. Raw and zero pages need no metadata. A slot that straddles two bursts costs both, and an ' +
    'overflow reads and writes the whole physical page. Zero lines are marked in the idle exception index.',
  'The metadata cache is LRU, with 512 entries for a cache of 2 MiB, and scales with it.',
  'The cache keeps the lines that a burst brings whole. The paper only cites the prefetcher whose hints may filter ' +
    'them. Ours follows 32 pages, and asks for the lines ahead once two steps in a row within a page are equal.',
];
const BDI_READINGS = [
  "The paper lists no targets for BDI; they are the sizes of BDI's encodings.",
  "The paper's layout has no room for a line's mask or code. Here the mask goes in the slot, which makes the targets " +
    '1, 8, 17, 22, 25, 38 and 41 bytes, and the code in the idle exception index. details.paper leaves the mask out.',
];
const FPC_READINGS = ["FPC's targets are 16, 21, 32 and 44 bytes. A line's size includes its prefixes."];

interface Variant {
  id: string;
  codecTitle: string;
  codecs: readonly LcpCodecName[];
  readings: readonly string[];
  publishedRatio: number;
}

function lcpScheme({ id, codecTitle, codecs, readings, publishedRatio }: Variant): Scheme {
  const { extraLines, strideHints, zeroBits } = LCP_TRACE_PARAMETERS;
  return defineScheme({
    id,
    family: 'memory',
    title: `Linearly Compressed Pages with ${codecTitle}`,
    idea:
      'All lines of a page are compressed into slots of one size, so finding a line takes one multiplication. Lines ' +
      'that do not fit are kept raw behind the slots. The page then takes 512 bytes to 4 KiB, or nothing if it is zero.',
    citation: 'Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 5',
    readings: [...readings, ...READINGS],
    published: {
      summary: `${publishedRatio}x capacity on SPEC CPU2006, TPC-H, TPC-C and Apache, on 32-bit x86`,
      ratio: publishedRatio,
    },
    parameters: codecs.includes('bdi') ? LCP_TRACE_PARAMETERS : { extraLines, strideHints, zeroBits },

    perPage: () => ({ measure: 'capacity', bytes: lcpPageBytes(codecs) }),

    snapshot(use) {
      const pages = use.count(lcpProbe(codecs));
      const paperCodecs = codecs.map((name) => (name === 'bdi' ? 'paperBdi' : name));
      const paperPages = codecs.includes('bdi') ? use.count(lcpProbe(paperCodecs)) : undefined;
      return () => ({
        ...pages().figures({ stored: lcpStored, transferred: lcpTransferred, bound: BOUND }),
        details: { ...lcpDetails(pages()), ...(paperPages && { paper: lcpRatios(paperPages()) }) },
      });
    },

    series: (use) => lcpSeries(use, codecs),

    trace(use, options) {
      const memory = new LcpMemory(use, codecs, { maskInSlot: true, ...options });
      return withOwnCache(new CacheOverMemory(use, UNCOMPRESSED_CACHE, memory, options.strideHints));
    },
  });
}

export const lcp = lcpScheme({
  id: 'lcp',
  codecTitle: 'BDI',
  codecs: ['bdi'],
  readings: BDI_READINGS,
  publishedRatio: 1.62,
});

export const lcpFpc = lcpScheme({
  id: 'lcp-fpc',
  codecTitle: 'FPC',
  codecs: ['fpc'],
  readings: FPC_READINGS,
  publishedRatio: 1.52,
});

export const lcpBdiFpc = lcpScheme({
  id: 'lcp-bdi-fpc',
  codecTitle: 'BDI or FPC, chosen per page',
  codecs: ['bdi', 'fpc'],
  readings: [...BDI_READINGS, ...FPC_READINGS],
  publishedRatio: 1.69,
});
