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
  bdi: [{ segmentBytes: 1 }],
};

const [mixed, noise] = await Promise.all([mixedBlocks(1), noiseBlocks(2)]);

for (const scheme of SCHEMES.filter(({ trace }) => trace)) {
  for (const set of [{}, ...(VARIANTS[scheme.id] ?? [])]) {
    test(`${scheme.id} ${JSON.stringify(set)} keeps its limits and values, and gains nothing on noise`, () => {
      checkInvariants(scheme, mixed, set);
      checkHoldsCanFail(scheme, mixed, set);
      checkNoFreeGain(scheme, noise, set);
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
