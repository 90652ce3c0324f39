import assert from 'node:assert/strict';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { classify } from '../../dist/src/regions/classify.js';
import { openSource } from '../../dist/src/sources/open.js';
import { takeGcore, takeKernelCore, withoutGcore, withoutKernelCores } from '../support/cores.js';
import { assertNear, assertResident } from '../support/near.js';
import { scratchFolder } from '../support/scratch.js';
import { freeze, statusBytes, untilAtRest } from '../support/target.js';
import { findingOf, NODES, QUICK, regionOf, startHeap } from '../support/v8-heap.js';

const SPACES_OF_KIND = {
  'v8-old': ['old_space'],
  'v8-new': ['new_space'],
  'v8-code': ['code_space', 'code_large_object_space'],
  'v8-large': ['large_object_space', 'new_large_object_space'],
};

function assertAgrees(report, { v8, spaces, arrayBuffers, planted }) {
  assert.ok(v8.startsWith(`${report.sources[0].v8.version}.`));
  assert.equal(report.sources[0].v8.isolates, 2);
  assert.equal(report.sources[0].name, 'node');
  for (const [kind, names] of Object.entries(SPACES_OF_KIND)) {
    const size = spaces.reduce((sum, space) => sum + (names.includes(space.space_name) ? space.space_size : 0), 0);
    assertNear(regionOf(report, kind).mappedBytes, size, 0.03, kind);
  }
  assertNear(regionOf(report, 'array-buffers').residentBytes, arrayBuffers, 0.05, 'array-buffers');
  const strings = findingOf(report, 'duplicate-strings');
  assertNear(strings.bytes, planted.oneByteBytes + planted.twoByteBytes, 0.05, 'strings');
  assertNear(strings.items[0].count, 25_000, 0.01, 'one-byte copies');
  assertNear(strings.items[1].count, 10_000, 0.01, 'two-byte copies');
  assertNear(findingOf(report, 'duplicate-buffers').bytes, planted.bufferBytes, 0.05, 'buffers');
}

/** V8's figures after a command, with the target stopped once it gave them. */
async function frozenAfter(target, command) {
  // A collection or a compilation that one answer has set going takes effect during the next.
  for (const line of [command, '']) {
    await target.ask(line);
    await untilAtRest(target.pid);
  }
  const truth = await target.ask('');
  await untilAtRest(target.pid);
  await freeze(target.pid);
  return truth;
}

for (const { path, version } of NODES) {
  describe(`the heap of Node ${version}, with a worker`, () => {
    const directory = mkdtempSync(join(tmpdir(), 'memfold-'));
    const start = () => startHeap(['plant', 'worker'], { node: path, coreDirectory: directory });
    let target;
    before(async () => (target = await start()));
    after(async () => {
      await target?.stop();
      rmSync(directory, { recursive: true });
    });

    let truth;
    test('live: spaces, buffers and duplicates agree with V8, whatever garbage the young generation holds', async () => {
      truth = await frozenAfter(target, 'churn');
      const rssBefore = statusBytes(target.pid, 'VmRSS');
      const report = await analyzeHere({ pid: target.pid, ...QUICK });
      assertAgrees(report, truth);
      assert.deepEqual(report.warnings, []);
      const residentBytes = report.regions.reduce((sum, region) => sum + region.residentBytes, 0);
      assertResident(residentBytes, rssBefore, statusBytes(target.pid, 'VmRSS'));
      const used = truth.spaces.filter((space) => /^(old|large)_/.test(space.space_name));
      const usedBytes = used.reduce((sum, space) => sum + space.space_used_size, 0);
      assertNear(findingOf(report, 'pointer-compression').details.objectBytes, usedBytes, 0.03, 'objects walked');
    });

    test('float arrays are listed with their type', async () => {
      const source = await openSource({ pid: target.pid });
      const { floatArrays } = await classify(source.images[0]).finally(() => source.close());
      const large = floatArrays.filter((array) => array.byteLength > 100_000);
      const labels = large.map(({ type, byteLength }) => `${type} ${byteLength}`).sort();
      assert.deepEqual(labels, ['f32 400004', 'f32 400004', 'f64 560000', 'f64 560000']);
    });

    test('from a kernel core', { skip: withoutKernelCores }, async () => {
      const core = await takeKernelCore(target, directory);
      assertAgrees(await analyzeHere({ files: [core], ...QUICK }), truth);
      rmSync(core);
    });
  });
}

test('a gcore whose binary is gone gives the same figures, and says so', { skip: withoutGcore }, async (t) => {
  const directory = scratchFolder(t);
  const node = join(directory, 'node');
  copyFileSync(process.execPath, node);
  const target = await startHeap(['plant', 'worker'], { node });
  t.after(target.stop);
  const truth = await frozenAfter(target, '');
  const core = await takeGcore(target, directory);
  await target.stop();
  rmSync(node);
  const report = await analyzeHere({ files: [core], ...QUICK });
  assertAgrees(report, truth);
  assert.match(report.warnings.join('\n'), /executable of .* is not on this machine/);
});
