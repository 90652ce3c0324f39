import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SCHEMES } from '../../dist/src/schemes/registry.js';
import { CompressedCache } from '../../dist/src/trace/parts/compressed-cache.js';
import {
  checkHoldsCanFail,
  checkInvariants,
  checkNoFreeGain,
  mixedBlocks,
  noiseBlocks,
} from '../support/design-properties.js';

/** By id, further settings under which a design is checked. */
const VARIANTS = {
  'aging-rf': [{ turnAccesses: 3000, windowRegisters: 4 }],
  caba: [{ codec: 'best' }, { traceLineBytes: 128 }],
  ddc: [{ inCacheAllocation: false }, { layout: 'partitioned' }],
  'line-dedup': [{ buckets: 24 }],
  hicamp: [{ height: 2 }],
  'pattern-dedup': [{ variant: 'fixed' }, { entries: 64, hotEntries: 4 }],
  'decoupled-approx': [{ backEnd: '2dcc' }, { backEnd: 'dedup' }],
  '2dcc': [{ sizing: 'paper' }],
  thesaurus: [{ bits: 8, strict: true }],
  'llc-dedup': [{ sizing: 'paper', hash: 'strong' }],
  'line-sharing': [{ sizing: 'paper', placement: 'low-bits', plainCaches: true }],
  zca: [{ prefetch: true, entries: 256 }],
  'zca-unified': [{ sectorSize: 4096, evictOneIn: 1 }],
  'bdi-lcp': [{ configuration: 6 }],
  lcp: [{ strideHints: true }],
  dmc: [{ epochInstructions: 1000, maxRegionsCooled: 1 }],
  dzc: [{ spaceBytes: 512 * 1024, memoryBytes: 512 * 1024 }, { zeroCache: true }],
  mxt: [{ frontCacheScale: 4 }],
  bdi: [{ segmentBytes: 1 }],
  fvc: [{ halfLines: true }],
  scc: [{ lines: 4 }],
  camp: [{ policy: 'ecm-like' }, { periodPerLine: 4 }],
  'camp-vway': [{ compress: false }],
  morc: [{ merged: true, activeLogs: 2 }],
  concertina: [{ bestFit: true, pieceBytes: 4, pointers: 0 }],
  'cooperative-cache': [{ periodInstructions: 20_000 }, { periodInstructions: 20_000, cores: 4 }],
};

/** By id, the settings without which a design does not apply. */
const REQUIRED = {
  'decoupled-approx': { arrays: '0x7f1234500000:f32:49152,0x7f1234540000:f64:24576' },
};
/** By id, the settings under which a lossy design loses nothing. It would gain on noise otherwise. */
const LOSSLESS = { 'decoupled-approx': { shift32: 0, shift64: 0 } };

const [mixed, noise] = await Promise.all([mixedBlocks(1), noiseBlocks(2)]);

for (const scheme of SCHEMES.filter(({ trace }) => trace)) {
  for (const variant of [{}, ...(VARIANTS[scheme.id] ?? [])]) {
    const set = { ...REQUIRED[scheme.id], ...variant };
    test(`${scheme.id} ${JSON.stringify(variant)} keeps its limits and values, and gains nothing on noise`, () => {
      checkInvariants(scheme, mixed, set);
      checkHoldsCanFail(scheme, mixed, set);
      checkNoFreeGain(scheme, noise, { ...set, ...LOSSLESS[scheme.id] });
    });
  }
}

describe('the checks catch a cache that', () => {
  const options = { tagsPerSet: 32, segmentBytes: 8, extraTagBits: 0, sizeBytesOf: () => 64 };
  function placeTooSmall(line, value) {
    const entry = this.store.insert(line, 7);
    this.store.values[entry] = value;
    return entry;
  }
  const faults = [
    ['ignores writes', checkInvariants, /stale|lost/, { write() {} }],
    ['drops dirty lines', checkInvariants, /lost/, { writeBack() {} }],
    ['counts no misses', checkInvariants, /not held/, { fetch() {} }],
    ['overstates its lines', checkInvariants, /lineCount/, { lineCount: () => 2000 }],
    ['overfills its sets', checkInvariants, /segments of a set/, { place: placeTooSmall }],
    ['agrees with any value', checkHoldsCanFail, /refused none/, { holds: () => true }],
    ['shrinks noise', checkNoFreeGain, /bytes held/, { segmentsOf: () => 4 }],
  ];
  for (const [name, check, pattern, fault] of faults) {
    test(name, () => {
      const scheme = { id: 'faulty', trace: (use) => Object.assign(new CompressedCache(use, options), fault) };
      assert.throws(() => check(scheme, check === checkNoFreeGain ? noise : mixed), pattern);
    });
  }
});
