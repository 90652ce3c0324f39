import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { resolveParameters } from '../../dist/src/schemes/parameters.js';
import { SCHEMES } from '../../dist/src/schemes/registry.js';
import { AddressIndex, Buckets, Sketch } from '../../dist/src/schemes/storage/austere-addresses.js';
import { plainIndexBytes } from '../../dist/src/schemes/storage/austere-index.js';
import { AustereCache, drawRatio } from '../../dist/src/schemes/storage/austere-trace.js';
import { ContentPolicy, Verdict } from '../../dist/src/schemes/storage/content-policy.js';
import { DedupCache } from '../../dist/src/schemes/storage/dedup-cache.js';
import { ArcOrder, LruOrder } from '../../dist/src/trace/storage/address-order.js';
import { PlainCache } from '../../dist/src/trace/storage/plain-cache.js';
import { seededRandom, times } from '../support/lines.js';
import { assertNear } from '../support/near.js';

const KiB = 1024;
const requestOf = (address, fingerprint, isWrite, parts = 1, sizeBytes = undefined) => ({
  ...{ address, fingerprint, isWrite, parts },
  compressedBytes: () => sizeBytes,
});

/** `1=x` writes x to address 1, and `1` reads it. Returns the read hits and the blocks written. */
function replay(cache, script) {
  const disk = new Map();
  let readHits = 0;
  for (const [address, content] of script.split(' ').map((step) => step.split('='))) {
    if (content) disk.set(address, content.charCodeAt(0));
    const isHit = cache.access(
      requestOf(Number(address), disk.get(address) ?? 1000 + Number(address), Boolean(content)),
    );
    if (isHit && !content) readHits++;
  }
  return [readHits, cache.written.dataBytes / (4 * KiB)];
}

const plain = (blocks, Order = LruOrder) => new PlainCache(blocks * 4 * KiB, 4 * KiB, Order);
const dedup = (blocks, Order = LruOrder, isCdac = false) => new DedupCache(blocks * 4 * KiB, 4 * KiB, Order, isCdac);

describe('every block cache', () => {
  const FLASH_BYTES = 512 * KiB;
  const VARIANTS = { 'austere-cache': [{ subchunks: 1 }, { chunkBytes: 4096 }], cdac: [{ blockBytes: 32768 }] };
  const cachesOf = (scheme, set) => {
    const design = scheme.blockTrace({ flashBytes: FLASH_BYTES, hasContents: true }, resolveParameters(scheme, set));
    const { blockBytes, dataBytes = FLASH_BYTES } = design;
    return [design.cache, ...Object.values(design.rivals ?? {})].map((cache) => ({ cache, blockBytes, dataBytes }));
  };

  function checkInvariants({ cache, blockBytes, dataBytes }) {
    const random = seededRandom(5);
    const below = (bound) => (random() >>> 0) % bound;
    const addressCount = (8 * dataBytes) / blockBytes;
    const anyContent = () => [0, below(20), below(addressCount), random() >>> 0][below(4)];
    const disk = times(addressCount, anyContent);
    for (let step = 1; step <= 6000; step++) {
      const [address, isWrite] = [below(1 + below(addressCount)), below(3) === 0];
      const cached = cache.find(address);
      if (cached !== undefined) assert.equal(cached, disk[address], 'a read finds the last value written');
      if (isWrite) disk[address] = anyContent();
      const parts = 1 + below(2 ** (blockBytes / 4096) - 1);
      const writtenBytes = cache.written.dataBytes;
      const isHit = cache.access(requestOf(address, disk[address], isWrite, parts, 1 + (disk[address] % blockBytes)));
      assert.equal(isHit, cached !== undefined);
      assert.equal(cache.find(address), disk[address]);
      if (isHit && !isWrite) assert.equal(cache.written.dataBytes, writtenBytes);
      if (step % 200 !== 0) continue;
      for (const { name, used, limit } of cache.audit()) assert.ok(used <= limit, `${name}: ${used} of ${limit}`);
      assert.equal(cache.addressCount(), disk.filter((_, each) => cache.find(each) !== undefined).length);
    }
  }

  function checkNoFreeGain({ cache, blockBytes, dataBytes }) {
    const random = seededRandom(6);
    const [blocks, requests] = [dataBytes / blockBytes, 6000];
    let hits = 0;
    for (let step = 0; step < requests; step++) {
      const address = (random() >>> 0) % (8 * blocks);
      hits += Number(cache.access(requestOf(address, address, false, 1, blockBytes)));
    }
    assert.ok(cache.addressCount() <= blocks && hits / requests < 1 / 8 + 0.015, `${hits} hits`);
    // AustereCache can forget an address whose chunk it still has, and then need not write that again.
    if (!(cache instanceof AustereCache)) assert.equal(cache.written.dataBytes, (requests - hits) * blockBytes);
    assert.ok(cache.written.dataBytes / blockBytes / requests > 7 / 8 - 0.015);
  }

  for (const scheme of SCHEMES.filter(({ blockTrace }) => blockTrace)) {
    for (const set of [{}, ...(VARIANTS[scheme.id] ?? [])]) {
      test(`of ${scheme.id} ${JSON.stringify(set)} keeps its limits and values, and gains nothing on noise`, () => {
        cachesOf(scheme, set).forEach(checkInvariants);
        cachesOf(scheme, set).forEach(checkNoFreeGain);
      });
    }
  }
});

test("for a disk of 8 times the cache, a plain deduplication index takes 16 times an ordinary cache's RAM", () => {
  assert.equal(plainIndexBytes(8 * 1024, 1024) / plain(1024).ramBytes, 16);
});

test('D-LRU shares blocks and reuses free ones', () => {
  assert.deepEqual(replay(dedup(2), '1=x 2=x 3=y 1 2 3'), [3, 2]);
  assert.deepEqual(replay(plain(2), '1=x 2=x 3=y 1 2 3'), [0, 6]);
  assert.deepEqual(replay(dedup(2), '1=x 2=y 2=z 1'), [1, 3]);
});

test('ARC and D-ARC keep what is used twice through a scan, and LRU does not', () => {
  const script = `1 2 1 2 ${times(20, (address) => 10 + address).join(' ')} 1 2`;
  const caches = [plain(4), dedup(4), plain(4, ArcOrder), dedup(4, ArcOrder)];
  assert.deepEqual(
    caches.map((cache) => replay(cache, script)[0]),
    [2, 2, 4, 4],
  );
});

test('a hit on a ghost of the first list makes ARC keep more of that list', () => {
  const cache = plain(4, ArcOrder);
  const held = () => [1, 2, 3, 4, 5].filter((address) => cache.find(address) !== undefined);
  replay(cache, '1 1 2 2 3 4 5');
  assert.deepEqual(held(), [1, 2, 4, 5]);
  replay(cache, '3 4');
  assert.deepEqual(held(), [2, 3, 4, 5]);
});

test('D-ARC hits an address that it has retired, when another has kept its content', () => {
  assert.equal(replay(dedup(2, ArcOrder), '1=x 2=x 2 3=y 4=z 1')[0], 2);
});

test('CDAC keeps a shared block longer than D-LRU', () => {
  const script = '1=x 1 2=x 2 3=y 4=z 1';
  assert.deepEqual([replay(dedup(2), script), replay(dedup(2, LruOrder, true), script)].flat(), [2, 4, 3, 3]);
});

function judged(accesses, seenReferences, references) {
  const policy = Object.assign(new ContentPolicy(1, 1), { meanAccesses: 3 });
  policy.accesses[0] = accesses;
  policy.seenReferences[0] = seenReferences;
  return [policy.judge(0, references), policy.accesses[0]];
}

test("reference-count eviction follows the paper's figure 6", () => {
  const { Keep, FalseDeletion, Delete } = Verdict;
  assert.deepEqual(
    [judged(5, 0, 2), judged(1, 0, 3), judged(1, 0, 2), judged(1, 0, 1)].map(([verdict]) => verdict),
    [Keep, FalseDeletion, FalseDeletion, Delete],
  );
  const cache = dedup(3, LruOrder, true);
  cache.policy.meanAccesses = 3;
  replay(cache, '32=c 32 32 32 32 22=b 21=b 23=b 11=a 12=a 31=c 41=d');
  assert.deepEqual(
    [11, 21, 22, 23, 32].map((address) => cache.find(address) !== undefined),
    [true, false, false, false, true],
  );
});

test('an address pays less for another round when its block has gained references', () => {
  assert.deepEqual([judged(5, 2, 4), judged(5, 4, 2)].flat(), [Verdict.Keep, 3.5, Verdict.FalseDeletion, -1]);
});

test("bitmap hotness follows the paper's figure 7", () => {
  const [A, B, C, D, E] = [1, 2, 3, 4, 5];
  const cache = new DedupCache(3 * 16 * KiB, 16 * KiB, LruOrder, true);
  // Every hit moves its address, as in the figure.
  cache.policy.medianHotness = 0;
  const access = (address, isWrite = false, parts = 1) => cache.access(requestOf(address, address, isWrite, parts));
  const held = () => [A, B, C, D, E].filter((address) => cache.find(address) !== undefined);
  for (const address of [A, B, C]) access(address);
  access(A, false, 0b0111);
  access(C, true, 0b0001);
  access(D);
  assert.deepEqual(held(), [A, C, D]);
  access(E);
  assert.deepEqual(held(), [A, D, E]);
  access(A, false, 0b0111);
  for (const address of [B, C, D]) access(address);
  assert.deepEqual(held(), [A, C, D], 'a further read earns a further round');
});

test('single-part hits add up until they move an address', () => {
  const policy = new ContentPolicy(1, 8);
  policy.enter(0);
  assert.deepEqual(
    times(5, () => policy.isHot(0, 1, false)),
    [false, false, false, true, false],
  );
});

test('the thresholds follow the requests', () => {
  const cache = new DedupCache(100 * 32 * KiB, 32 * KiB, LruOrder, true);
  for (let step = 0; step < 1000; step++) cache.access(requestOf(step % 100, step % 100, false, 0xff));
  const { meanAccesses, medianCoverage, medianHotness } = cache.policy;
  assert.deepEqual([meanAccesses, medianCoverage, medianHotness], [10, 1, 1]);
});

test("AustereCache's recent addresses count twice", () => {
  const counts = new Sketch(1024);
  const index = new AddressIndex(new Buckets(4), counts);
  const [x, y] = [7, 8];
  const after = (...uses) => {
    for (const [address, target] of uses) index.use(address, target);
    return [counts.estimate(x), counts.estimate(y)];
  };
  assert.deepEqual(after([1, x], [2, x], [3, x], [4, y]), [4, 2]);
  assert.deepEqual(after([5, y]), [2, 4]);
  assert.deepEqual(after([2, x]), [3, 3]);
  assert.deepEqual(after([2, y]), [1, 5], 'an overwritten address takes its weight along');
});

const austere = (chunks) => new AustereCache(chunks * 32 * KiB, { chunkBytes: 32 * KiB, subchunks: 4 });
const write = (cache, address, fingerprint, sizeBytes = 32 * KiB) =>
  cache.access(requestOf(address, fingerprint, true, 0xff, sizeBytes));

/** The first two keys that have one bucket and prefix. */
function collidingKeys(buckets) {
  const seen = new Map();
  for (let key = 0; ; key++) {
    const hash = buckets.hashOf(key);
    if (seen.has(hash)) return [seen.get(hash), key];
    seen.set(hash, key);
  }
}

test('AustereCache writes six chunks, four of them distinct, to nine slots', () => {
  const cache = austere(8);
  const sizes = [15 * KiB, 8 * KiB, 8 * KiB + 1, 30 * KiB];
  [0, 1, 2, 3, 0, 3].forEach((content, address) => write(cache, address, content, sizes[content]));
  assert.deepEqual(cache.written, { dataBytes: 72 * KiB, metadataBytes: 6 * 512 });
  assert.equal(cache.addressCount(), 6);
});

test('AustereCache evicts the chunk with the fewest references, however old the others', () => {
  const cache = austere(8);
  for (const address of [0, 1, 2]) write(cache, address, 100);
  for (let address = 3; address < 14; address++) write(cache, address, address);
  assert.deepEqual([cache.find(0), cache.addressCount()], [100, 3 + 7]);
});

test('a chunk lists 61 addresses, and the oldest beyond that miss', () => {
  const cache = austere(32);
  for (let address = 0; address < 70; address++) write(cache, address, 100);
  assert.deepEqual([cache.find(8), cache.find(9), cache.details().droppedAddresses], [undefined, 100, 9]);
});

test('a collision of fingerprint prefixes costs the old chunk, and is as rare as the paper says', () => {
  const cache = austere(8);
  collidingKeys(cache.buckets).forEach((fingerprint, address) => write(cache, address, fingerprint));
  assert.deepEqual([cache.find(0), cache.details().fingerprintCollisions], [undefined, 1]);
  const buckets = new Buckets(128);
  const full = new Set(times(128, (key) => buckets.hashOf(key)));
  const collisions = times(500_000, (key) => key + 128).filter((key) => full.has(buckets.hashOf(key))).length;
  assertNear(collisions / 500_000, 0.00195, 0.1);
});

test('a collision of address prefixes costs a miss, also where it leads to old data', () => {
  const cache = austere(8);
  const [a, b] = collidingKeys(cache.index.buckets);
  write(cache, a, 100);
  write(cache, b, 200);
  assert.equal(cache.find(a), undefined);
  write(cache, a, 300);
  write(cache, b, 100);
  assert.equal(cache.access(requestOf(a, 300, false)), false);
  assert.deepEqual([cache.details().staleReads, cache.find(a)], [1, 300]);
});

test('assumed ratios have the stated mean and variance, and are never below 1', () => {
  const ratios = times(20_000, (fingerprint) => drawRatio(fingerprint, 4, 0.25));
  const meanOf = (numbers) => numbers.reduce((sum, number) => sum + number) / numbers.length;
  assertNear(meanOf(ratios), 4, 0.005);
  assertNear(meanOf(ratios.map((ratio) => (ratio - 4) ** 2)), 0.25, 0.04);
  assert.equal(Math.min(...times(1000, (fingerprint) => drawRatio(fingerprint, 2, 0.25))), 1);
});
