import assert from 'node:assert/strict';
import { randomFillSync } from 'node:crypto';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { SCHEMES } from '../../dist/src/schemes/registry.js';
import { analyzeBytes } from '../support/analyze.js';
import { started } from '../support/target.js';

const MiB = 2 ** 20;
const schemes = SCHEMES.filter((scheme) => scheme.perPage).map(({ id }) => id);

/** A third each of zeros, small numbers and noise. */
function thirds(thirdBytes) {
  const bytes = new Uint8Array(3 * thirdBytes);
  for (let at = thirdBytes; at < 2 * thirdBytes; at += 8) bytes[at] = (at / 8) % (1 + ((at >> 12) % 100));
  return randomFillSync(bytes, 2 * thirdBytes);
}

const total = (numbers) => numbers.reduce((sum, each) => sum + each, 0);

test('there is no heat map unless it is asked for', async () => {
  assert.equal('heatmap' in (await analyzeBytes(thirds(4096), { schemes: ['bdi'] })), false);
  await assert.rejects(analyzeBytes(thirds(4096), { heatmap: 3 }), /cannot have 3 cells/);
});

test('cells show where the zeros and the noise are, on any number of threads', async () => {
  const bytes = thirds(3 * MiB);
  const options = { schemes: ['zram-lz4', 'zero-block', 'lcp', 'ksm'], heatmap: 64 };
  const { heatmap } = await analyzeBytes(bytes, { ...options, threads: 1 });
  assert.ok(heatmap.cells.length > 48 && heatmap.cells.length <= 64);
  assert.deepEqual(
    heatmap.layers.map(({ id, shares }) => [id, shares[0], shares.at(-1)]),
    [
      ['zram-lz4', 0, 1],
      ['zero-block', 0.002, 1.002],
      ['lcp', 0, 1],
    ],
  );
  assert.deepEqual((await analyzeBytes(bytes, { ...options, threads: 3 })).heatmap, heatmap);
});

test('under zswap a zero page costs next to nothing, and noise a whole page and its entry', async () => {
  const { heatmap } = await analyzeBytes(thirds(MiB), { schemes: ['zswap'], heatmap: 16 });
  const [{ shares }] = heatmap.layers;
  assert.deepEqual([shares[0], shares.at(-1)], [0, Number(((4096 + 56 + 8 + 9 + 1 / 8) / 4096).toFixed(4))]);
});

test('on a real process, cells cover the analysed memory in order and layers add up to their headlines', async (t) => {
  const target = await started(t, 'reserver.js');
  const report = await analyzeHere({ pid: target.pid, pause: true, schemes, heatmap: 100 });
  const { cells, layers } = report.heatmap;
  assert.ok(cells.length <= 100);
  assert.equal(total(cells.map((cell) => cell.analyzedBytes)), report.memory.analyzedBytes);
  assert.ok(cells.every((cell, at) => cell.start < cell.end && (at === 0 || cells[at - 1].end <= cell.start)));
  assert.ok(layers.length >= 9);
  for (const { id, measure, shares } of layers) {
    const { family, [measure]: figures } = report.schemes.find((scheme) => scheme.id === id);
    const headlineBytes = figures.storedBytes ?? figures.transferredBytes;
    const layerBytes = total(shares.map((share, at) => share * cells[at].analyzedBytes));
    const slackBytes = report.memory.analyzedBytes / 10_000 + (figures.errorBytes ?? 0);
    // The unfilled end of each of zsmalloc's size classes belongs to no page.
    const unfilledBytes = family === 'kernel' ? 3 * MiB : 0;
    assert.ok(layerBytes <= headlineBytes + slackBytes, `${id}: ${layerBytes} of ${headlineBytes}`);
    assert.ok(layerBytes >= headlineBytes - slackBytes - unfilledBytes, `${id}: ${layerBytes} of ${headlineBytes}`);
  }
});
