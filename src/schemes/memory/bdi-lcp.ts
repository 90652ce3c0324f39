import { indexBits } from '../../codecs/bits.js';
import type { TraceUse } from '../../trace/design.js';
import type { CompressedCacheOptions } from '../../trace/parts/compressed-cache.js';
import { valueFpcSizes } from '../../trace/value-columns.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import { bdiCacheOptions } from '../codec/bdi-trace.js';
import { quotient } from '../details.js';
import { defineScheme } from '../scheme.js';
import { CacheOverMemory, type CompressedMemory, UNCOMPRESSED_CACHE } from './compressed-memory.js';
import { PAPER_PAGE_BYTES } from './ekman-layout.js';
import { DEFAULT_TLB_ENTRIES, EkmanMemory } from './ekman-trace.js';
import { LCP_TRACE_PARAMETERS, LcpMemory, type LcpOptions } from './lcp-trace.js';

const SEGMENT_BYTES = 8;
/** What LCP adds to a page table entry. A tag repeats it, since a write-back does not pass the TLB. */
const PAGE_BITS = 9;

function fpcCacheOptions(use: TraceUse): CompressedCacheOptions {
  const sizes = use.values.column(valueFpcSizes);
  return {
    tagsPerSet: 2 * LLC_WAYS,
    segmentBytes: SEGMENT_BYTES,
    // Whether the line is compressed, its segments, and the first of them.
    extraTagBits: 1 + indexBits(LINE_BYTES / SEGMENT_BYTES) + indexBits((LLC_WAYS * LINE_BYTES) / SEGMENT_BYTES),
    sizeBytesOf: (value) => sizes.data[value],
  };
}

const CACHES = {
  none: () => UNCOMPRESSED_CACHE,
  fpc: fpcCacheOptions,
  bdi: (use) => bdiCacheOptions(use, SEGMENT_BYTES),
} satisfies Record<string, (use: TraceUse) => CompressedCacheOptions>;

const UNCOMPRESSED_MEMORY: CompressedMemory = {
  addPage() {},
  read: () => LINE_BYTES,
  linesAlongWith: () => 0,
  write: () => LINE_BYTES,
  holds: () => undefined,
  audit: () => [],
  finish: () => ({}),
};

const MEMORIES = {
  none: () => UNCOMPRESSED_MEMORY,
  ekman: (use, { extraLines }) =>
    new EkmanMemory(use, {
      thresholds: 'system-global',
      pageBytes: PAPER_PAGE_BYTES,
      tlbEntries: DEFAULT_TLB_ENTRIES,
      inBursts: extraLines,
    }),
  lcp: (use, options) => new LcpMemory(use, ['bdi'], options),
  'lcp-bdi-fpc': (use, options) => new LcpMemory(use, ['bdi', 'fpc'], options),
} satisfies Record<string, (use: TraceUse, options: LcpOptions) => CompressedMemory>;

/** The eight of the thesis, in its order. */
const CONFIGURATIONS: readonly [keyof typeof CACHES, keyof typeof MEMORIES][] = [
  ['none', 'none'],
  ['fpc', 'none'],
  ['bdi', 'none'],
  ['none', 'ekman'],
  ['none', 'lcp'],
  ['fpc', 'ekman'],
  ['bdi', 'lcp'],
  ['bdi', 'lcp-bdi-fpc'],
];

export const bdiLcp = defineScheme({
  id: 'bdi-lcp',
  family: 'memory',
  title: 'A BDI cache over Linearly Compressed Pages',
  idea:
    'The compressed cache removes misses where lines are reused, and the compressed memory brings several lines per ' +
    'access where neighbours are used. With one codec at both levels, lines move between them without being recoded.',
  citation: 'Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 7',
  readings: [
    'The chapter lists no parameters, so those of bdi, lcp and ekman hold. A tag also has the nine bits of its page.',
    "The headline capacity is the cache's, and details.memoryCapacityRatio is the memory's. They do not multiply.",
    '"FPC-fixed" is read as LCP with the targets of lcp-fpc, chosen per page.',
    "Ekman and Stenström's memory here moves whole bursts, and delivers the lines of the same sub-page in them.",
  ],
  published: { summary: '9.5% faster, against 6.1% for LCP alone, with 33% less bus energy; one core, as for lcp' },
  parameters: {
    configuration: {
      type: 'integer',
      default: 7,
      min: 1,
      max: CONFIGURATIONS.length,
      description: `The cache and the memory: ${CONFIGURATIONS.map((pair, at) => `${at + 1} ${pair.join(' over ')}`).join(', ')}.`,
    },
    ...LCP_TRACE_PARAMETERS,
  },

  trace(use, { configuration, ...options }) {
    const [cache, memory] = CONFIGURATIONS[configuration - 1];
    const geometry = CACHES[cache](use);
    const extraTagBits = geometry.extraTagBits + (memory === 'none' ? 0 : PAGE_BITS);
    const pair = new CacheOverMemory(
      use,
      { ...geometry, extraTagBits },
      MEMORIES[memory](use, options),
      options.strideHints,
    );
    return {
      llc: pair,
      cache: pair,
      holds: (line, value) => pair.holds(line, value),
      audit: () => pair.audit(),
      finish() {
        const { capacity, details } = pair.finish();
        const memoryCapacityRatio = capacity ? quotient(capacity.inputBytes, capacity.storedBytes) : null;
        return { details: { cache, memory, memoryCapacityRatio, ...details } };
      },
    };
  },
});
