import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyze } from '../../dist/src/index.js';
import { CLASS_COUNT, Zsmalloc } from '../../dist/src/schemes/kernel/zsmalloc.js';
import { schemeOf } from '../support/analyze.js';
import { structuredLines, times } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';

const randomPage = (seed) => structuredLines(seed, 64, { kinds: ['random'] });

test('ksm keeps one page for every 256 copies and charges 64 bytes a page', async () => {
  const copy = randomPage(1);
  const bytes = Buffer.concat([...times(513, () => copy), new Uint8Array(10 * 4096), randomPage(2)]);
  const { capacity, details } = await schemeOf(bytes, 'ksm');
  assert.equal(details.pagesSharing, 510 + 9);
  assert.equal(details.pagesShared, 3);
  assert.deepEqual(details.pagesSaved, { zero: 9, withinProcess: 510, acrossProcesses: 0 });
  assert.equal(capacity.storedBytes, 5 * 4096 + 524 * 64);
});

test('ksm loses on distinct pages', async () => {
  const { capacity, details } = await schemeOf(Buffer.concat(times(3, randomPage)), 'ksm');
  assert.deepEqual([capacity.storedBytes, details.profitBytes], [3 * 4160, -192]);
});

test('ksm tells merges within an image from those across images', async (t) => {
  const folder = scratchFolder(t);
  const files = [
    [1, 1, 2, 3],
    [1, 2, 4],
  ].map((seeds, index) => {
    writeFileSync(join(folder, `${index}`), Buffer.concat(seeds.map(randomPage)));
    return join(folder, `${index}`);
  });
  const { schemes } = await analyze({ files, format: 'raw', schemes: ['ksm'] });
  assert.deepEqual(schemes[0].details.pagesSaved, { zero: 0, withinProcess: 1, acrossProcesses: 2 });
});

test("zsmalloc's classes give the kernel's thresholds for huge objects", () => {
  assert.equal(CLASS_COUNT, 255);
  assert.deepEqual([new Zsmalloc(8).hugeBytes, new Zsmalloc(4).hugeBytes], [3625, 3257]);
});

test('a pool grows by whole zspages', () => {
  const pool = new Zsmalloc(8);
  const bytesFor = (count, sizeBytes) =>
    pool.poolBytes(new Float64Array(CLASS_COUNT).with(pool.classIndex(sizeBytes), count));
  assert.deepEqual(
    [1, 4, 5].map((count) => bytesFor(count, 1016)),
    [4096, 4096, 8192],
  );
  // 1536-byte objects fill three pages exactly.
  assert.deepEqual(
    [1, 8, 9].map((count) => bytesFor(count, 1528)),
    [12_288, 12_288, 24_576],
  );
});

for (const id of ['zram-lz4', 'zram-zstd']) {
  test(`${id} stores nothing for same-filled pages and a whole page for incompressible ones`, async () => {
    const filled = Buffer.alloc(4096, '12345678');
    const { capacity, details } = await schemeOf(Buffer.concat([filled, new Uint8Array(4096), randomPage(1)]), id);
    assert.equal(capacity.storedBytes, 4096);
    assert.deepEqual([details.sameFilledPages, details.incompressiblePages, details.handleBytes], [2, 1, 8]);
  });
}
