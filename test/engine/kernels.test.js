import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { loadAddon } from '../../dist/src/addon.js';
import { Batch } from '../../dist/src/engine/batch.js';
import { bdiCodes, fpcSizes, lineHashes, pageHashes, zeros } from '../../dist/src/engine/columns.js';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { nativeKernels } from '../../dist/src/engine/native-kernels.js';
import { selectUnits } from '../../dist/src/engine/sieve.js';
import { bdiHistogram, fpcHistogram } from '../../dist/src/schemes/line-histograms.js';
import { packedSizes } from '../../dist/src/schemes/memory/cram-group.js';
import { seededRandom, structuredLines, structuredPages } from '../support/lines.js';

const portable = await loadKernels('portable', ['lz4', 'zstd']);

function columnsOf(kernels, bytes) {
  const batch = new Batch(kernels, bytes.length / 4096);
  batch.buffer.set(bytes);
  batch.seal(batch.capacityPages);
  const selected = [8, 16, 32, 64, 256, 4096].flatMap((unitBytes) =>
    [0, 1, 3].map((minRank) => selectUnits(batch, unitBytes, minRank).slice()),
  );
  const linesBySize = new Float64Array(fpcHistogram.width).fill(1);
  fpcHistogram.probe.pages(batch, 1, batch.pageCount, linesBySize);
  return [
    ...[bdiCodes, fpcSizes, zeros, lineHashes, pageHashes, bdiHistogram.column, fpcHistogram.column].map((column) =>
      batch.column(column),
    ),
    selected,
    batch.column(packedSizes),
    linesBySize,
  ];
}

/** Bytes from a tiny alphabet hit the edges of every pattern: sign bits, runs of zeros, equal bytes. */
function edgyPage(seed) {
  const random = seededRandom(seed);
  const page = new Uint8Array(4096);
  for (let line = 0; line < 4096; line += 64) {
    const [usual, rarity] = [[0, 0, 0xff][random() % 3], 2 + (random() % 30)];
    for (let at = line; at < line + 64; at++) {
      page[at] = random() % rarity ? usual : [0, 1, 7, 8, 0x7f, 0x80, 0xf7, 0xf8, 0xff][random() % 9];
    }
  }
  return page;
}

for (const kernels of nativeKernels(loadAddon().addon)) {
  test(`the ${kernels.instructionSet} kernels equal the portable ones`, () => {
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const bytes = Buffer.concat([
          structuredLines(seed, 128),
          edgyPage(seed),
          edgyPage(~seed),
          new Uint8Array(4096),
        ]);
        assert.deepEqual(columnsOf(kernels, bytes), columnsOf(portable, bytes));
      }),
      { seed: 1, numRuns: 80 },
    );
  });
}

test('sums of rows outgrow 16 bits', () => {
  const sums = new Float64Array(3);
  nativeKernels(loadAddon().addon)[0].addRows(new Uint8Array(3 * 1000).fill(255), 3, sums);
  assert.deepEqual([...sums], [255_000, 255_000, 255_000]);
});

test('a kernel refuses an output array that is too short', () => {
  const [kernels] = nativeKernels(loadAddon().addon);
  assert.throws(() => kernels.bdi(new Uint8Array(4096), new Uint8Array(63)), /at least 64/);
  assert.throws(() => kernels.fpc(new Uint8Array(100), new Uint8Array(64)), /whole pages/);
});

test('the page codecs of the two engines agree within 2%', async () => {
  const native = await loadKernels('native', ['lz4', 'zstd']);
  const bytes = structuredPages(3, 64);
  for (const name of ['lz4', 'zstd']) {
    const [a, b] = [native, portable].map(({ codecs }) => {
      const sizes = new Uint32Array(64);
      codecs[name].sizes(bytes, 4096, sizes);
      return sizes.reduce((sum, size) => sum + size);
    });
    assert.ok(a < bytes.length && Math.abs(a / b - 1) < 0.02, `${name}: ${a} against ${b}`);
  }
});
