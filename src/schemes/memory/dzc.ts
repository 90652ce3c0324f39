import { contentCapacity } from '../../engine/content-capacity.js';
import type { Input } from '../../engine/probes.js';
import { ratioError, unseenShare } from '../../engine/sampling.js';
import { REGION_KINDS } from '../../regions/kinds.js';
import { GiB, LINES_PER_PAGE, MiB, PAGE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { defineScheme, type Scheme, type SchemeProfile, type SnapshotFigures } from '../scheme.js';
import { behindBaseline, withOwnCache } from './compressed-memory.js';
import { dzcHistory, dzcSeries, SMALLEST_SPACE_BYTES } from './dzc-history.js';
import { type DzcGeometry, dzcGeometry } from './dzc-layout.js';
import { linesWithin, pack, type Packing, recordWordsOf, slotRecords } from './dzc-packing.js';
import { DecoupledMemory } from './dzc-trace.js';
import { ZeroCacheOverMemory } from './dzc-zca.js';
import { type OrderedRecords, PageRecord } from './ordered-records.js';

interface SlotCounts {
  linesBySlots: Float64Array;
  /** The bytes of the slots that lines fill: in all, by page and by region. */
  filledBytes: number;
  byPage: Int32Array;
  byRegion: Float64Array;
}

function countSlots(records: Int32Array, { lineSlots, slotBytes }: DzcGeometry): SlotCounts {
  const recordWords = recordWordsOf(lineSlots);
  const linesBySlots = new Float64Array(lineSlots + 1);
  const byPage = new Int32Array(records.length / recordWords);
  const byRegion = new Float64Array(REGION_KINDS.length);
  for (let page = 0, at = 0; page < byPage.length; page++, at += recordWords) {
    for (let slots = 0, smaller = 0; slots <= lineSlots; slots++) {
      const within = slots < lineSlots ? linesWithin(records, at, slots) : LINES_PER_PAGE;
      linesBySlots[slots] += within - smaller;
      byPage[page] += (within - smaller) * slots * slotBytes;
      smaller = within;
    }
    byRegion[records[at + PageRecord.Region]] += byPage[page];
  }
  return { linesBySlots, byPage, byRegion, filledBytes: byRegion.reduce((sum, bytes) => sum + bytes, 0) };
}

/** The error of the bytes that lines fill, from a sample of pages. */
function fillError(bytesByPage: Int32Array, { analyzedBytes }: Input): number {
  const pageBytes = new Array<number>(bytesByPage.length).fill(PAGE_BYTES);
  const unseenBytes = analyzedBytes * unseenShare(bytesByPage.length, analyzedBytes / PAGE_BYTES);
  return Math.max(unseenBytes, ratioError(Array.from(bytesByPage), pageBytes, analyzedBytes));
}

function packedFigures(
  { records, minRank }: OrderedRecords,
  geometry: DzcGeometry,
  classNames: readonly string[],
  input: Input,
): SnapshotFigures {
  const { spaceBytes, pageDescriptorBytes, spaceDescriptorBytes } = geometry;
  const { linesBySlots, byPage, byRegion, filledBytes } = countSlots(records, geometry);
  const pages = input.analyzedBytes / PAGE_BYTES;
  const scale = pages / byPage.length;
  const totalBytes = ({ dataBytes, spaces }: Packing): number =>
    Math.round(scale * (dataBytes + spaces * spaceDescriptorBytes) + pages * pageDescriptorBytes);

  const packing = pack(records, geometry, true);
  const imbalanceBytes = scale * (packing.dataBytes - filledBytes);
  // A sample packs differently from the whole, so all that packing loses counts as uncertain.
  const error = minRank === 0 ? 0 : fillError(byPage, input) + imbalanceBytes + scale * spaceDescriptorBytes;
  const filled = { value: scale * filledBytes, error, byRegion: byRegion.map((bytes) => scale * bytes) };
  const spaces = minRank === 0 ? packing.spaces : Math.max(1, Math.ceil((scale * packing.dataBytes) / spaceBytes));
  const unpermuted = pack(records, geometry, false);
  return {
    ...contentCapacity(input, filled, totalBytes(packing) - filled.value),
    details: {
      sampledBytes: byPage.length * PAGE_BYTES,
      lineShares: Object.fromEntries(
        classNames.map((name, slots) => [name, quotient(linesBySlots[slots], byPage.length * LINES_PER_PAGE)]),
      ),
      ratioBound: quotient(input.analyzedBytes, filled.value),
      spaces,
      lastFullestSet: minRank === 0 ? packing.lastFullestSet : null,
      imbalanceBytes: Math.round(imbalanceBytes),
      pageDescriptorBytes,
      spaceDescriptorBytes,
      storedBytesWithWholeSpaces: spaces * (spaceBytes + spaceDescriptorBytes) + pages * pageDescriptorBytes,
      storedBytesWithoutXor: totalBytes(unpermuted),
    },
  };
}

const READINGS = [
  'Pages are placed in address order, each in the first space whose every set has room for a raw line. The last ' +
    'space counts as far as its fullest set.',
  'Lines are permuted by the virtual page number; the thesis has the physical one.',
  'A series places each sampled MiB alone, in spaces of 512 KiB, which move pages more often than larger ones.',
  'A trace places pages as they are first touched. The descriptor cache is 8-way LRU, with 4096 entries for a cache ' +
    'of 1 MiB, and scales with it. A page descriptor moves in whole bursts; space descriptors cost no traffic.',
  "The read latency is the thesis's fixed costs of 50, 250 and 450 cycles over 250, and says nothing of speed.",
  'Page faults leave out first touches, and descriptors take none of the memory. Recency is that of the requests to ' +
    'memory, and swapping is not part of the traffic.',
  "With zeroCache, the cache is the default one of zca, with prefetch. A miss to a null line looks up its page's " +
    "descriptor like any read, and its sector's mask costs one access more. Latency is of the reads that reach memory.",
];

/** `classNames` names the lines that take no slot, one slot and so on. */
function decoupled(profile: Omit<SchemeProfile, 'family' | 'citation'>, classNames: readonly string[]): Scheme {
  const lineSlots = classNames.length - 1;
  return defineScheme({
    ...profile,
    family: 'memory',
    citation: 'Dusser, "Blocs nuls dans la hiérarchie mémoire", chapter 4',
    readings: [...profile.readings, ...READINGS],
    parameters: {
      spaceBytes: {
        type: 'bytes',
        default: 4 * MiB,
        min: SMALLEST_SPACE_BYTES,
        max: 4 * MiB,
        powerOfTwo: true,
        description: 'The size of a compressed space in a snapshot or a trace.',
      },
      memoryBytes: {
        type: 'bytes',
        default: 8 * MiB,
        min: SMALLEST_SPACE_BYTES,
        max: 64 * GiB,
        description:
          'In a trace, page faults are counted in this much memory, in whole spaces, and in 2 and 4 times it.',
      },
      zeroCache: {
        type: 'boolean',
        default: false,
        description: "In a trace, put zca's zero cache in front, and give it a sector's mask at each null miss.",
      },
    },
    snapshot(use, { spaceBytes }) {
      const records = slotRecords(use, lineSlots);
      return use.derive((input) => packedFigures(records(), dzcGeometry(spaceBytes, lineSlots), classNames, input));
    },
    series(use) {
      const history = use.history(dzcHistory(lineSlots));
      return () => dzcSeries(history(), classNames);
    },
    trace(use, { spaceBytes, memoryBytes, zeroCache }) {
      const memory = new DecoupledMemory(use, dzcGeometry(spaceBytes, lineSlots), classNames, memoryBytes);
      return zeroCache ? withOwnCache(new ZeroCacheOverMemory(use, memory)) : behindBaseline(use, memory);
    },
  });
}

export const dzc = decoupled(
  {
    id: 'dzc',
    title: 'Decoupled zero-compressed memory',
    idea:
      'Null lines are not stored. Many pages share a space that is run like a very associative cache: each other ' +
      'line takes any free slot of its set, and a descriptor per page says which. A write seldom moves other data.',
    readings: ['Above 1 GiB a sample of pages is packed, and the error includes all that packing loses.'],
    published: {
      summary: '30 of 55 SPEC CPU2000 and CPU2006 programs run in less memory, mostly by a factor of 1 to 4',
    },
  },
  ['null', 'full'],
);

export const dzcFpc = decoupled(
  {
    id: 'dzc-fpc',
    title: 'Decoupled memory with FPC',
    idea:
      'Decoupled zero-compressed memory with slots of 32 bytes. A line takes none if it is null, one if a ' +
      'four-pattern FPC halves it, and otherwise two. The descriptors are twice as large.',
    readings: [
      "The page descriptor has 188 bytes; the thesis's 184 leave out the space pointer. Two equal ways mark a half line.",
      'A line of exactly 256 bits takes one slot.',
      'Above 16 MiB a sample of pages is packed, and the error includes all that packing loses.',
    ],
    published: { summary: 'libquantum and omnetpp, which gain nothing from null lines, fit in about 30% less memory' },
  },
  ['null', 'half', 'full'],
);
