import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyze, MemfoldError } from '../../dist/src/index.js';
import { analyzeBytes } from '../support/analyze.js';
import { structuredPages } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const bytes = structuredPages(7, 700);
const file = join(folder, 'memory.raw');
writeFileSync(file, bytes);
const raw = { files: [file], format: 'raw' };

test('results depend neither on the engine nor on the number of threads', async () => {
  const [one, three, portable] = await Promise.all(
    [{ threads: 1 }, { threads: 3 }, { engine: 'portable' }].map((options) => analyze({ ...raw, ...options })),
  );
  assert.deepEqual(three.schemes, one.schemes);
  const withoutLibraries = ({ schemes }) => schemes.filter(({ details }) => !details.library);
  assert.deepEqual(withoutLibraries(portable), withoutLibraries(one));
  assert.deepEqual([one.engine.name, portable.engine.name], ['native', 'portable']);
  assert.notEqual(portable.engine.libraries.lz4, one.engine.libraries.lz4);
});

test('the parts by region add up, and sampled figures lie within their error of the exact ones', async () => {
  const sampled = await analyzeBytes(bytes);
  const exact = await analyzeBytes(bytes, { exact: true });
  sampled.schemes.forEach(({ id, capacity, byRegion }, index) => {
    if (!capacity) return;
    const parts = Object.values(byRegion).reduce((sum, part) => sum + part.storedBytes, 0);
    assert.equal(parts, capacity.storedBytes, id);
    const truth = exact.schemes[index].capacity;
    assert.equal(truth.errorBytes, 0, id);
    assert.ok(Math.abs(capacity.storedBytes - truth.storedBytes) <= capacity.errorBytes, id);
  });
});

test('progress rises to the whole', async () => {
  const seen = [];
  await analyze({ ...raw, schemes: ['ksm'], onProgress: (progress) => seen.push(progress) });
  const reading = seen.filter(({ phase }) => phase === 'reading').map(({ doneBytes }) => doneBytes);
  assert.deepEqual([reading[0], reading.at(-1)], [0, bytes.length]);
});

test('an abort, or a callback that throws, rejects with its reason and leaves no descriptor open', async () => {
  const open = () => readdirSync('/proc/self/fd').length;
  const before = open();
  const reason = new Error('enough');
  const control = new AbortController();
  await assert.rejects(analyze({ ...raw, signal: control.signal, onProgress: () => control.abort(reason) }), reason);
  await assert.rejects(analyze({ ...raw, signal: control.signal }), reason);
  await assert.rejects(analyze({ ...raw, onProgress: () => assert.fail(reason) }), reason);
  assert.equal(open(), before);
});

test('a wrong option is a MemfoldError that names it', async () => {
  for (const [options, message] of [
    [{ schemes: ['zram'] }, /no scheme "zram".*zram-lz4/],
    [{ parameters: { ksm: { maxPageSharing: 1 } } }, /ksm\.maxPageSharing.*from 2/],
    [{ parameters: { ksm: { size: 1 } } }, /no parameter "size"/],
    [{ engine: 'gpu' }, /no engine "gpu"/],
    [{ threads: 0 }, /0 threads/],
  ]) {
    await assert.rejects(analyze({ ...raw, ...options }), (error) => {
      assert.ok(error instanceof MemfoldError);
      assert.match(error.message, message);
      return error.code === 'usage';
    });
  }
});
