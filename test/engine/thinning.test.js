import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { Batch } from '../../dist/src/engine/batch.js';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { ProbeSet } from '../../dist/src/pass/probe-set.js';
import { REGION_KINDS } from '../../dist/src/regions/kinds.js';
import { expectedBytesOf } from '../../dist/src/pass/expected-size.js';
import { seededRandom } from '../support/lines.js';
import { openSource } from '../../dist/src/sources/open.js';
import { buildCore } from '../support/elf.js';
import { fileOf } from '../support/scratch.js';

const GiB = 2 ** 30;
const kernels = await loadKernels('native', []);

/** A page's value is its first word. Batches differ in length and level, and have two regions each. */
function* batches(seed, count = 80) {
  const random = seededRandom(seed);
  const batch = new Batch(kernels, 256);
  for (let index = 0; index < count; index++) {
    batch.seal(1 + (random() % 256));
    const level = random() % 2000;
    for (let page = 0; page < batch.pageCount; page++) {
      batch.words[1024 * page] = level + (random() % 2000);
      batch.addresses[page] = (256 * index + page) * 4096;
      batch.regions[page] = Number(page > 40);
    }
    yield batch;
  }
}

function totalsOf(seed, { totalBytes = GiB, exact = false, threads = 1 } = {}) {
  const sets = Array.from({ length: threads }, () => new ProbeSet(exact));
  const page = (batch, index, row) => {
    row[0] += batch.words[1024 * index];
    row[1]++;
  };
  const [totals] = sets.map((set) => set.use.count({ key: 'value', width: 2, costly: true, page }));
  for (const set of sets) set.expect(totalBytes);
  const regionBytes = new Float64Array(REGION_KINDS.length);
  let turn = 0;
  for (const batch of batches(seed)) {
    sets[turn++ % threads].add(batch);
    for (const region of batch.regions.subarray(0, batch.pageCount)) regionBytes[region] += 4096;
  }
  for (const other of sets.slice(1)) sets[0].mergeTallies(other.states.tallies);
  sets[0].finish({ analyzedBytes: regionBytes[0] + regionBytes[1], regionBytes, imageCount: 1 }, kernels);
  const { row, error, inputBytes, measuredBytes } = totals();
  return { sum: row[0], pages: row[1], error: error((counts) => counts[0]), share: measuredBytes / inputBytes };
}

test('a costly probe sees all of a small input, and all of a large one when the run is exact', () => {
  const small = totalsOf(1, { totalBytes: GiB / 4 });
  assert.deepEqual([small.error, small.share], [0, 1]);
  assert.deepEqual(totalsOf(1, { exact: true }), small);
});

test('a thinned count accounts for every page, and its error is wide enough but not much wider', () => {
  const misses = Array.from({ length: 20 }, (_, seed) => {
    const [thinned, exact] = [totalsOf(seed + 1), totalsOf(seed + 1, { exact: true })];
    assert.equal(thinned.pages, exact.pages);
    assert.ok(thinned.share > 0.24 && thinned.share < 0.3);
    return Math.abs(thinned.sum - exact.sum) / thinned.error;
  });
  assert.ok(Math.max(...misses) < 1 && Math.max(...misses) > 0.3, misses.join(' '));
});

test('a thinned count does not depend on how threads share the batches', () => {
  assert.deepEqual(totalsOf(1, { threads: 3 }), totalsOf(1));
});

test('the size that decides thinning is near what a core holds, whether or not its zeros are holes', async (t) => {
  const DATA_BYTES = 48 * 2 ** 20;
  const bytes = Buffer.alloc(2 * DATA_BYTES);
  for (let at = 0; at < bytes.length; at += 2 ** 17) bytes.fill(1, at, at + 2 ** 16);
  const dense = fileOf(t, buildCore({ segments: [{ address: 2 ** 32, bytes }] }));
  execFileSync('cp', ['--sparse=always', dense, `${dense}.sparse`]);
  const sizes = [];
  for (const file of [dense, `${dense}.sparse`]) {
    const source = await openSource({ files: [file] });
    sizes.push(expectedBytesOf(source.images));
    await source.close();
  }
  assert.equal(sizes[0], sizes[1]);
  assert.ok(Math.abs(sizes[0] / DATA_BYTES - 1) < 0.3, `${sizes[0]}`);
});

test('that size is the anonymous memory of a process, and all of a raw file', () => {
  const image = (kind, end, anonymousBytes) => ({ info: { kind }, extents: [{ start: 0, end }], anonymousBytes });
  assert.equal(expectedBytesOf([image('raw', 2 ** 30), image('process', 2 ** 32, 4096)]), 2 ** 30 + 4096);
});
