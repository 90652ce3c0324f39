import assert from 'node:assert/strict';
import { test } from 'node:test';
import { analyzeBytes } from '../support/analyze.js';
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
