import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bitFaultRate, fitChances, metadataBits, nullPieces } from '../../dist/src/schemes/cache/concertina-faults.js';
import { entryBits } from '../../dist/src/schemes/cache/zca.js';
import { assertRatio, cycle, noise, ZERO } from '../support/cache-lines.js';
import { bytesOf, joinLines, times, withLines, wordsOf } from '../support/lines.js';
import { schemeOf } from '../support/analyze.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

test('the cost of a zero cache, by reach', () => {
  const kibibytes = (sectorBytes, reachMiB, ways = 4) => {
    const entries = (reachMiB * 2 ** 20) / sectorBytes;
    return (entries * entryBits(sectorBytes, entries, ways)) / 8192;
  };
  for (const [sectorBytes, printed] of [
    [8192, [2.5, 4.9, 9.9, 20, 39, 77, 154, 306]],
    [4096, [3, 5.9, 11.7, 23, 46, 91, 180, 356]],
  ])
    printed.forEach((size, power) => assertNear(kibibytes(sectorBytes, 2 ** power), size, 0.02));
  assert.deepEqual([kibibytes(8192, 32), kibibytes(8192, 32, 8), kibibytes(8192, 1)], [77.5, 78, 2.5]);
});

/** Twenty sectors of 8 KiB, with 0, 1 ... 19 null lines, half of them in each page. */
const SECTORS = joinLines(
  times(20, (nulls) => withLines(noise(128), { [64 - (nulls >> 1)]: new Uint8Array(64 * nulls) })),
);

test('the reach of a zero cache is the null lines of the fullest sectors', async () => {
  const { capacity, metric, details } = await schemeOf(SECTORS, 'zca', { set: { entries: 16 } });
  assert.deepEqual([capacity, metric.value, details.sectorsWithNullLines], [null, 64 * (190 - 6), 19]);
  assertNear(details.meanSectorFill, 10 / 128);
  assert.equal(details.bytesToCoverAll, Math.ceil((19 * 163) / 8));
  assert.equal((await schemeOf(SECTORS, 'zca', { set: { sectorSize: '4KiB' } })).details.sectorsWithNullLines, 37);
});

test('a zero cache over a series: null lines that last', async () => {
  const first = joinLines(cycle(8, ZERO), noise(56));
  const { metric } = await seriesOf([first, withLines(first, { 0: noise(2), 20: ZERO })], 'zca');
  assert.equal(metric.value, 0.75);
});

test('the unified cache takes a line per sector with null lines', async () => {
  assert.equal((await schemeOf(cycle(1024, ZERO), 'zca-unified')).details.footprintRatio, 512);
  assertRatio(await schemeOf(SECTORS, 'zca-unified'), ((2560 / (2560 - 190 + 5)) * 512) / 513, 1e-5);
});

test("Concertina's metadata and fault model give the paper's table 4", () => {
  const bits = [8, 4, 2, 1].map((pieceBytes) => [0, 4, 3, 2].map((pointers) => metadataBits({ pieceBytes, pointers })));
  assert.equal(bits.join(' '), '16,26,20,14 32,34,26,18 64,42,32,22 128,50,38,26');
  const percents = (cell, pieceBytes) =>
    [4, 3, 2].map((faults) => (100 * fitChances({ cell, pieceBytes, pointers: 0 })[faults]).toFixed(1)).join('/');
  assert.deepEqual(
    [percents('C2', 1), percents('C2', 8), percents('C3', 1), percents('C4', 1)],
    ['92.3/80.8/60.2', '97.2/88.5/67.6', '99.1/96.2/86.6', '99.6/98.1/91.8'],
  );
  assert.deepEqual(
    ['C2', 'C3', 'C4'].map((cell) => bitFaultRate(cell).toFixed(6)),
    ['0.004507', '0.002497', '0.002004'],
  );
});

const POINTERS = bytesOf(
  8,
  times(8, () => 0x00003a5c12345679n),
);

test('null pieces of a line of pointers, of which three pointers can use three', async () => {
  assert.deepEqual(
    [8, 4, 2, 1].map((bytes) => nullPieces(wordsOf(POINTERS), 0, bytes)),
    [0, 0, 8, 16],
  );
  const { metric, details } = await schemeOf(cycle(64, POINTERS), 'concertina');
  assertNear(metric.value, 0.808, 1e-3);
  assert.deepEqual(
    [1, 2, 4, 8].map((bytes) => details.byPieceBytes[bytes].coverage),
    [1, 1, 0, 0],
  );
});

test('a line with no zero byte needs an entry with no fault', async () => {
  assertNear((await schemeOf(noise(64), 'concertina')).details.uncacheableShare, 0.189, 3e-3);
  assertNear((await schemeOf(noise(64), 'concertina', { set: { cell: 'C3' } })).details.uncacheableShare, 0.0055, 0.01);
  assert.equal((await schemeOf(cycle(64, ZERO, noise(1)), 'concertina')).details.fillBound, 0.599);
});

test('Concertina over a series: the chance that a write no longer fits', async () => {
  const first = cycle(64, ZERO, noise(1));
  const { metric, details } = await seriesOf([first, withLines(first, { 0: noise(1), 1: ZERO })], 'concertina');
  assertNear(metric.value, (1 - 0.099) / 2);
  assert.equal(details.fewerNullPieces.value, 0.5);
});
