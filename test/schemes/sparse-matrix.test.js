import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { deltas, quadTreeIndex } from '../../dist/src/schemes/numeric/matrix-formats.js';
import { parseMatrixMarket } from '../../dist/src/sources/matrix/matrix-market.js';
import { schemeOf } from '../support/analyze.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { bytesOfFloats, schemeOfFloats } from '../support/floats.js';
import { bytesOf, joinLines, seededRandom, times } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { scratchFolder } from '../support/scratch.js';

const ID = 'dag-sparse-matrix';
const folder = scratchFolder();

const market = (kind, ...lines) => [`%%MatrixMarket matrix ${kind}`, ...lines.flat(), ''].join('\n');
const identity = (side) =>
  market(
    'coordinate pattern general',
    `${side} ${side} ${side}`,
    times(side, (i) => `${i + 1} ${i + 1}`),
  );
function fileOf(contents) {
  writeFileSync(join(folder, 'matrix'), contents);
  return join(folder, 'matrix');
}
const resultOf = async (contents, set = {}) =>
  (await analyzeHere({ files: [fileOf(contents)], schemes: [ID], parameters: { [ID]: set } })).schemes[0];
const linesOf = ({ details }) =>
  Object.fromEntries(details.matrices[0].formats.map(({ format, lines }) => [format, lines]));
const IDENTITY_64 = { rma: 77, qts: 7, hcsr: 4, hcoo: 11, nzd: 8 };

test('deltas may assume a step', () => {
  const values = Int32Array.of(10, 11, 12, 13, 15);
  assert.deepEqual([...deltas(values, 0)], [10, 1, 1, 1, 2]);
  assert.deepEqual([...deltas(values, 1)], [10, 0, 0, 0, 1]);
});

test('the quad tree gives every element a place, and mirrored blocks the same order', () => {
  const places = times(64, (i) => quadTreeIndex(i >> 3, i & 7, 8));
  assert.deepEqual(
    places.sort((a, b) => a - b),
    times(64, (i) => i),
  );
  for (let i = 0; i < 16; i++)
    assert.equal(quadTreeIndex(i & 3, 4 + (i >> 2), 8), quadTreeIndex(4 + (i >> 2), i & 3, 8) + 16);
});

test('the command counts the unique lines of an identity matrix', async () => {
  const report = await cliJson(['analyze', fileOf(identity(64)), '--schemes', ID]);
  assert.equal(report.sources[0].kind, 'matrix');
  assert.deepEqual(linesOf(report.schemes[0]), IDENTITY_64);
  assert.deepEqual(report.schemes[0].capacity, { inputBytes: 1028, storedBytes: 4 * 18 + 3 * 4, errorBytes: 0 });
  assertNear(report.schemes[0].details.matrices[0].formats[2].workingSetCompaction, (1028 + 1024) / (64 + 1024));
  const large = await resultOf(identity(1024));
  assert.deepEqual(linesOf(large), { rma: 1197, qts: 11, hcsr: 6, hcoo: 17, nzd: 14 });
  assert.equal(large.capacity.inputBytes, 16_388);
});

test('dense and CSR arrays in memory give the same lines as the file', async () => {
  const dense = await schemeOfFloats(
    new Float64Array(4096).map((_, i) => Number(i % 65 === 0)),
    ID,
    { shape: '64x64' },
  );
  assert.deepEqual([linesOf(dense), dense.capacity.inputBytes], [IDENTITY_64, 8 * 4096]);
  const memory = joinLines(
    bytesOfFloats(new Float64Array(64).fill(1)),
    bytesOf(
      4,
      times(64, (i) => i),
    ),
    bytesOf(
      4,
      times(65, (i) => i),
    ),
  );
  const arrays = ['0:f64:64x64:csr:512:0x300'];
  assert.deepEqual(linesOf(await schemeOf(memory, ID, { arrays })), IDENTITY_64);
  await assert.rejects(schemeOf(memory.with(512, 64), ID, { arrays }), /columns of row 0 do not rise within 0 to 63/);
  await assert.rejects(schemeOf(memory.with(768 + 8, 0), ID, { arrays }), /out of order at row 1/);
  await assert.rejects(schemeOf(memory.with(1027, 1), ID, { arrays }), /last row pointer/);
});

test('a matrix without repeats stays near the bounds of table 5.1', async () => {
  const random = seededRandom(3);
  const entries = times(
    4096,
    (i) => `${1 + (i >> 6)} ${1 + (i & 63) * 2 ** 15 + (random() % 2 ** 15)} ${1 + random() / 2 ** 32}`,
  );
  const text = market('coordinate real general', `64 ${2 ** 21} 4096`, entries);
  for (const [lineBytes, bounds] of [
    [8, [0.5, 0.38]],
    [16, [0.75, 0.56]],
    [32, [0.88, 0.66]],
  ]) {
    const { formats } = (await resultOf(text, { lineBytes })).details.matrices[0];
    bounds.forEach((bound, index) => assertNear(formats[2 + index].compaction, bound, 0.03));
  }
});

test('every way to write a matrix gives the same result', async () => {
  const general = market('coordinate real general', '3 3 4', '1 1 4', '2 1 -1.5', '1 2 -1.5', '3 3 20');
  const expected = await resultOf(general);
  for (const contents of [
    market('COORDINATE Real Symmetric', '% a note', '', ' 3\t3  3 ', '3 3 2.0D+01', '2 1 -.15e1', '1 1 +4.'),
    market('coordinate real general', '3 3 6', '1 1 1', '1 1 3', '2 1 -1.5', '1 2 -1.5', '3 3 20', '3 1 0'),
    market('array real general', '3 3', [4, -1.5, 0, -1.5, 0, 0, 0, 0, 20]),
    market('array real symmetric', '3 3', [4, -1.5, 0, 0, 0, 20]),
    `\ufeff${general.replaceAll('\n', '\r\n')}`,
    Buffer.from(`\ufeff${general}`, 'utf16le'),
  ]) {
    assert.deepEqual(await resultOf(contents), expected);
  }
});

test('symmetry mirrors an entry with the right signs', async () => {
  const skew = parseMatrixMarket(market('array integer skew-symmetric', '2 2', '7'), 'm');
  assert.deepEqual(
    [skew.rows, skew.columns, skew.reals],
    [
      [1, 0],
      [0, 1],
      [7, -7],
    ],
  );
  const text = market('coordinate complex hermitian', '2 2 1', '2 1 3 4');
  const { reals, imaginaries } = parseMatrixMarket(text, 'm');
  assert.deepEqual(
    [reals, imaginaries],
    [
      [3, 3],
      [4, -4],
    ],
  );
  assert.equal((await resultOf(text)).capacity.inputBytes, 2 * 20 + 12);
});

test('a matrix without entries has a size too', async () => {
  assert.deepEqual((await resultOf(market('coordinate real general', '5 5 0'))).capacity, {
    inputBytes: 24,
    storedBytes: 4,
    errorBytes: 0,
  });
});

test('a damaged file is refused with its line', async () => {
  const real = (...lines) => market('coordinate real general', ...lines);
  for (const [text, message] of [
    [market('coordinate real'), /line 1: the banner's fifth word/],
    [market('array pattern general'), /line 1: a pattern/],
    [market('coordinate real symmetric', '2 3 0'), /line 2: .* must be square/],
    [real('2 2'), /line 2: expected the numbers of rows, columns and entries/],
    [real('9999999 2 0'), /line 2: the number of rows .* to 2097152/],
    [real('% note', '2 2 1', '0 1 5'), /line 4: the row must be a whole number from 1 to 2/],
    [real('2 2 1', '1 1'), /line 3: expected 3 fields/],
    [real('2 2 2', '1 1 5'), /line 3: the file ends after 1 of 2/],
    [real('2 2 1', '1 1 5', '2 2 5'), /line 4: there are more entries/],
  ]) {
    assert.throws(() => parseMatrixMarket(text, 'm'), { name: 'MemfoldError', message });
  }
  assertFailure(await runCli(['analyze', fileOf(real('2 2 1', '1 1 1,5'))]), /line 3: the value is no number/);
});
