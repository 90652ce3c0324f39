import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ProbeSet } from '../../dist/src/pass/probe-set.js';
import { analyze } from '../../dist/src/index.js';
import { orderedRecords } from '../../dist/src/schemes/memory/ordered-records.js';
import { seededRandom, structuredPages, times } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';

test('records come back in address order and within their budget, however they were shared', () => {
  const random = seededRandom(1);
  const batches = times(60, (index) => ({
    origin: { image: index < 30 ? 0 : 1 },
    addresses: [index % 30],
    records: times(20, (i) => [Math.clz32(random()), 20 * index + i]),
  }));
  const source = {
    key: 'test',
    recordWords: 2,
    rankAt: 0,
    budget: 100,
    collect: ({ records }, minRank) => Int32Array.from(records.filter(([rank]) => rank >= minRank).flat()),
  };
  const gather = (...shares) => {
    const sets = shares.map(() => new ProbeSet(false));
    const [result] = sets.map((set) => orderedRecords(set.use, source));
    shares.forEach((share, thread) => share.forEach((batch) => sets[thread].add(batch)));
    for (const other of sets.slice(1)) sets[0].mergeFolds(other.states.folds);
    return result();
  };
  const { records, minRank } = gather(batches);
  const from = (least) => batches.flatMap((batch) => [...source.collect(batch, least)]);
  assert.deepEqual([...records], from(minRank));
  assert.ok(records.length <= 200 && from(minRank - 1).length > 200);
  assert.deepEqual(gather(batches.slice(57), batches.slice(9, 57).reverse(), batches.slice(0, 9)), {
    records,
    minRank,
  });
});

const folder = scratchFolder();

test('sampled placements do not depend on threads, and lie within their error of exact ones', async () => {
  // 24 MiB, past the budgets: copies of one MiB, in which two lines of three are made distinct.
  const part = structuredPages(8, 256);
  const bytes = Buffer.concat(Array(24).fill(part));
  for (let line = 0; line < bytes.length / 64; line++) if (line % 3 > 0) bytes.writeInt32LE(line, 64 * line);
  const files = [join(folder, 'memory.raw')];
  writeFileSync(files[0], bytes);
  const options = { files, format: 'raw', schemes: ['ekman', 'dzc', 'dzc-fpc', 'pattern-dedup'] };
  const one = await analyze({ ...options, threads: 1 });
  const three = await analyze({ ...options, threads: 3 });
  assert.equal(three.engine.threads, 3);
  assert.deepEqual(three.schemes, one.schemes);

  const exact = await analyze({ ...options, exact: true });
  assert.deepEqual(
    one.schemes.map(({ capacity }) => capacity.errorBytes > 0),
    [false, false, true, true],
  );
  one.schemes.forEach(({ id, capacity }, index) => {
    const truth = exact.schemes[index].capacity;
    assert.equal(truth.errorBytes, 0);
    assert.ok(Math.abs(capacity.storedBytes - truth.storedBytes) <= capacity.errorBytes, id);
  });
});
