import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ratioOf } from '../../dist/src/schemes/cache/packing.js';
import { measurePages } from '../../dist/src/schemes/kept-pages.js';
import { SCHEMES as ALL } from '../../dist/src/schemes/registry.js';
import { analyzeBytes, schemeOf } from '../support/analyze.js';
import { joinLines, seededRandom, structuredPages, times } from '../support/lines.js';

const SCHEMES = ['cpack', 'fvc', 'dish', 'scc', 'cooperative-cache', 'morc', 'morc-prop'];

test('sampled headlines are within their error of the exact ones, and repeat', async () => {
  const pool = structuredPages(4, 48);
  const random = seededRandom(5);
  const bytes = joinLines(times(2304, () => pool.subarray(4096 * (random() % 48)).subarray(0, 4096)));
  const run = async (exact) => (await analyzeBytes(bytes, { schemes: SCHEMES, exact })).schemes;
  const [sampled, exact] = [await run(false), await run(true)];
  assert.equal(sampled.length, SCHEMES.length);
  sampled.forEach(({ id, capacity }, index) => {
    assert.ok(capacity.errorBytes > 0, id);
    assert.equal(exact[index].capacity.errorBytes, 0, id);
    assert.ok(Math.abs(capacity.storedBytes - exact[index].capacity.storedBytes) <= capacity.errorBytes, id);
  });
  assert.deepEqual(await run(false), sampled);
});

test('every parameter works at both ends of its range', async () => {
  const bytes = structuredPages(6, 3);
  for (const { id, parameters = {} } of ALL.filter(
    (each) => (each.family === 'cache' && each.snapshot) || SCHEMES.includes(each.id),
  )) {
    for (const end of [0, -1]) {
      const endOf = ({ choices, min, max }) => (choices ?? (max ? [min, max] : [false, true])).at(end);
      const set = Object.fromEntries(Object.entries(parameters).map(([name, each]) => [name, endOf(each)]));
      const { capacity, metric } = await schemeOf(bytes, id, { set });
      const headline = capacity?.storedBytes ?? metric.value;
      assert.ok(headline > 0 && Number.isFinite(headline), `${id} with ${JSON.stringify(set)}`);
    }
  }
});

test('a share claims no error when all that it rests on lies in one unit of the sample', () => {
  const errorOf = (unitAt) => {
    const pages = times(64, (index) => ({ region: 0, counts: unitAt(index) }));
    const input = { analyzedBytes: 2 ** 30, regionBytes: Float64Array.of(2 ** 30) };
    const totals = measurePages(pages, input, 2, ({ counts }, row) => row.set(counts));
    return ratioOf(
      totals,
      ([part]) => part,
      ([, whole]) => whole,
    ).error;
  };
  assert.equal(
    errorOf((index) => (index === 0 ? [5, 10] : [0, 0])),
    null,
  );
  assert.ok(errorOf((index) => [index % 10, 10]) > 0);
});
