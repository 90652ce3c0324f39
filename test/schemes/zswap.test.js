import assert from 'node:assert/strict';
import { test } from 'node:test';
import { analyzeBytes, schemeOf } from '../support/analyze.js';
import { joinLines, structuredPages } from '../support/lines.js';
import { seriesOf } from '../support/series.js';
import { randomLines } from '../support/sized-lines.js';

const SPECIAL_PAGES = joinLines(Buffer.alloc(4096, '12345678'), new Uint8Array(4096), randomLines(1, 64));

test('zswap flags a zero page, compresses a same-filled one and keeps a random one whole', async () => {
  const { capacity, details } = await schemeOf(SPECIAL_PAGES, 'zswap');
  assert.deepEqual([details.zeroPages, details.incompressiblePages], [1, 1]);
  assert.ok(details.compressedBytes > 4096 && details.poolBytes > 4096);
  assert.equal(capacity.storedBytes, details.poolBytes + 2 * (56 + 8) + 576 + 1);
  assert.equal(details.leastRamBytes, 5 * details.poolBytes);
});

test('in a series, zswap takes the stable pages and leaves the others whole', async () => {
  const frames = [1, 2, 3].map((seed) => joinLines(SPECIAL_PAGES, new Uint8Array(4096).fill(seed, 9)));
  const { capacity, details } = await seriesOf(frames, 'zswap');
  assert.equal(details.stableBytes, SPECIAL_PAGES.length);
  assert.equal(capacity.storedBytes, 4096 + (await schemeOf(SPECIAL_PAGES, 'zswap')).capacity.storedBytes);
});

for (const compressor of ['lz4', 'zstd', 'lzo']) {
  test(`with ${compressor}, zswap's pool is zram's unless pages are same-filled`, async () => {
    const bytes = structuredPages(6, 48);
    for (let at = 0; at < bytes.length; at += 4096) bytes[at] = ~bytes[at + 8];
    const { details } = await schemeOf(bytes, 'zswap', { set: { compressor } });
    assert.equal(details.poolBytes, (await schemeOf(bytes, `zram-${compressor}`)).capacity.storedBytes);
  });
}

test("zram-lzo runs on the system's library, and says so where there is none", async () => {
  const { capacity, details } = await schemeOf(SPECIAL_PAGES, 'zram-lzo');
  assert.deepEqual([capacity.storedBytes, capacity.errorBytes, details.sameFilledPages], [4096, 0, 2]);
  const { notApplicable } = await analyzeBytes(SPECIAL_PAGES, { schemes: ['zram-lzo'], engine: 'portable' });
  assert.match(notApplicable[0].needs, /lzo library/);
});
