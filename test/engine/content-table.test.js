import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ContentCensus } from '../../dist/src/engine/content-census.js';
import { addContents, createContentTable, mergeContentTables, tagOf } from '../../dist/src/engine/content-table.js';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { scramble } from '../../dist/src/engine/sampling.js';
import { rankOf } from '../../dist/src/engine/sieve.js';
import { seededRandom, times } from '../support/lines.js';

const [native, portable] = await Promise.all(['native', 'portable'].map((engine) => loadKernels(engine, [])));

function tableOf(contents, budget, kernels = native) {
  const table = createContentTable(budget);
  const entries = contents.flatMap((content) => {
    const high = scramble(content * 7 + 1) | 0;
    return [scramble(content), high, 1, tagOf(rankOf(high), content % 3)];
  });
  addContents(table, new Int32Array(entries), kernels);
  return table;
}

const sums = (table) => [() => 1, (count) => count ** 2].map((weight) => new ContentCensus(table).sum(weight));

test('within its budget a table counts exactly', () => {
  const random = seededRandom(1);
  const contents = times(20_000, () => random() % 5000);
  const census = new ContentCensus(tableOf(contents, 8192));
  assert.deepEqual([census.sum().value, census.sum().error], [new Set(contents).size, 0]);
  assert.equal(census.sum((count) => count).value, contents.length);
});

test('what a table holds depends neither on the engine, nor on order, nor on how threads shared the contents', () => {
  fc.assert(
    fc.property(fc.nat(), fc.nat(6000), fc.constantFrom(64, 512, 4096), (seed, cut, budget) => {
      const random = seededRandom(seed);
      const contents = times(6000, () => random() % 4000);
      const merged = tableOf(contents.slice(cut).reverse(), budget);
      mergeContentTables(merged, tableOf(contents.slice(0, cut), budget), native);
      assert.ok(merged.size <= budget);
      assert.deepEqual(sums(merged), sums(tableOf(contents, budget, portable)));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('beyond its budget the estimate lies within its error, however skewed the counts', () => {
  for (let seed = 0; seed < 10; seed++) {
    const contents = times(60_000, (index) => seed * 1e6 + (index % 2 ? index : index % 10));
    const { value, error } = new ContentCensus(tableOf(contents, 2048)).sum();
    assert.ok(error > 0 && error < 0.1 * value);
    assert.ok(Math.abs(value - new Set(contents).size) <= error);
  }
});
