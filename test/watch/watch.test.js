import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Batch } from '../../dist/src/engine/batch.js';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { ProbeSet } from '../../dist/src/pass/probe-set.js';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { watch } from '../../dist/src/index.js';
import { CpuBudget } from '../../dist/src/watch/budget.js';
import { SampleCache } from '../../dist/src/watch/sample-cache.js';
import { cachePageSizes } from '../../dist/src/watch/size-cache.js';
import { structuredPages } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';
import { writeSnapshot } from '../support/snapshots.js';
import { processState, started, untilAtRest, waitUntil } from '../support/target.js';

const schemes = ['ksm', 'zram-lz4', 'bdi'];
const EAGER = { schemes, intervalMs: 0, cpuBudget: Infinity, lowPriority: false };

async function start(t, options) {
  const target = await started(t, 'scribbler.c');
  const watcher = await watch({ pid: target.pid, ...EAGER, ...options });
  t.after(() => watcher.stop());
  const frames = watcher[Symbol.asyncIterator]();
  return { target, watcher, next: async () => (await frames.next()).value };
}

test('it shows writes and marks, records them, and ends when the target exits', async (t) => {
  const record = join(scratchFolder(t), 'a.mfs');
  const { target, watcher, next } = await start(t, { record });
  const first = await next();
  assert.deepEqual([first.number, first.report.series], [1, undefined]);
  assert.ok(first.report.heatmap.cells.length > 0 && first.self.residentBytes > 0);
  assert.equal((await next()).report.series.volatileBytes, 0);

  watcher.mark('load start');
  await target.ask('w 100');
  await untilAtRest(target.pid);
  const third = await next();
  assert.deepEqual(third.marks, ['load start']);
  assert.ok(third.report.series.volatileBytes >= 100 * 4096);
  assert.equal(third.recording.frameCount, 3);
  // Cached sizes and all, the figures are those of an analysis from scratch.
  const recorded = await analyzeHere({ files: [record], schemes });
  assert.deepEqual(third.report.schemes, recorded.schemes);
  assert.deepEqual(third.report.series, recorded.series);

  await target.stop();
  assert.equal(await next(), undefined);
  assert.deepEqual(await watcher.done, { reason: 'exited', lastFrame: third });
  await assert.rejects(watcher.save(`${record}.2`), /the watch has ended/);
});

test('it follows the children of a tree as they come and go', async (t) => {
  const { target, next } = await start(t, { tree: true });
  const pids = async () => (await next()).report.sources.map((source) => source.pid);
  assert.deepEqual(await pids(), [target.pid]);
  const { child } = await target.ask('f');
  assert.deepEqual(await pids(), [target.pid, child]);
  process.kill(child, 'SIGKILL');
  await waitUntil(() => processState(child) === 'Z');
  assert.deepEqual(await pids(), [target.pid]);
});

test('a paused watch takes no frame, but saves', async (t) => {
  const path = join(scratchFolder(t), 'a.mfs');
  const { watcher, next } = await start(t);
  await next();
  watcher.pause();
  let arrived = false;
  const second = next().finally(() => (arrived = true));
  assert.equal((await watcher.save(path)).frameCount, 1);
  await assert.rejects(watcher.save(path), { name: 'MemfoldError', code: 'usage' });
  assert.ok((await analyzeHere({ files: [path], schemes })).memory.analyzedBytes >= 2 ** 20);
  assert.equal(arrived, false);
  watcher.resume();
  assert.equal((await second).number, 2);
  assert.equal((await watcher.stop()).reason, 'stopped');
});

test('a small budget keeps the last analysis, and stretches the interval', async (t) => {
  const { target, next } = await start(t, { cpuBudget: 1e-6 });
  const first = await next();
  await target.ask('w 100');
  const second = await next();
  assert.equal(second.analyzedTimeMs, first.timeMs);
  assert.deepEqual(second.report.schemes, first.report.schemes);
  assert.ok(second.report.series.volatileBytes >= 100 * 4096);
  assert.ok(second.intervalMs > 1000);
});

test('a replay ends with the report that analyze gives', async (t) => {
  const file = join(scratchFolder(t), 'a.mfs');
  await writeSnapshot(
    file,
    [1, 2, 3].map((seed) => structuredPages(seed, 8)),
    { 1: ['load end'] },
  );
  const watcher = await watch({ file, ...EAGER });
  const seen = [];
  for await (const { timeMs, marks } of watcher) seen.push([timeMs, ...marks]);
  assert.deepEqual(seen, [[0], [1000, 'load end'], [2000]]);
  const { reason, lastFrame } = await watcher.done;
  assert.equal(reason, 'replayed');
  assert.deepEqual(lastFrame.report, await analyzeHere({ files: [file], schemes, heatmap: true }));
});

test('what is wrong from the start rejects at once, and leaves no file', async (t) => {
  const folder = scratchFolder(t);
  const file = join(folder, 'text');
  writeFileSync(file, 'not a snapshot');
  await assert.rejects(watch({ record: join(folder, 'a.mfs'), schemes }), /nothing to read/);
  await assert.rejects(watch({ file, schemes }), /is not a snapshot/);
  await assert.rejects(watch({ file, schemes, cpuBudget: 0 }), /CPU budget of 0/);
  assert.deepEqual(readdirSync(folder), ['text']);
});

test('the budget holds over time, whatever tracking and analysis cost', () => {
  for (const [trackingMs, analysisMs] of [
    [10, 50],
    [100, 3000],
    [900, 5000],
  ]) {
    const budget = new CpuBudget(0.25);
    let [nowMs, usedMs, analyses] = [0, 0, 0];
    while (nowMs < 3_600_000) {
      const inFull = budget.allowsAnalysis(nowMs);
      const cpuMs = trackingMs + (inFull ? analysisMs : 0);
      budget.charge(nowMs, cpuMs, inFull);
      nowMs += Math.max(cpuMs, budget.stretch(1000));
      usedMs += cpuMs;
      analyses += Number(inFull);
    }
    assert.ok(usedMs <= 0.25 * nowMs + trackingMs + analysisMs);
    assert.ok(analyses > 50);
  }
});

test('an analysis that a busy machine has slowed is followed by tracked frames', () => {
  const [limited, unlimited] = [new CpuBudget(0.25), new CpuBudget(Infinity)];
  for (const budget of [limited, unlimited]) budget.charge(0, 1000, true, 10_000);
  assert.deepEqual([limited.allowsAnalysis(10_000), limited.allowsAnalysis(20_000)], [false, true]);
  assert.equal(unlimited.allowsAnalysis(10_000), true);
});

test('a sampled unit is measured again only when it has changed or moved', async () => {
  const kernels = await loadKernels(undefined, []);
  const cache = new SampleCache();
  let calls = 0;
  function measure(firstByte, address) {
    const probes = new ProbeSet(false);
    const count = (batch, row) => {
      calls++;
      row[0] = batch.bytes[0];
    };
    probes.use.sample({ key: 'first byte', width: 1, unit: { alignedPages: 1 }, units: 1, measure: count });
    cache.attach(probes);
    const batch = new Batch(kernels, 1).seal(1);
    [batch.bytes[0], batch.addresses[0]] = [firstByte, address];
    const [{ members }] = probes.sampleGroups.values();
    members[0].probe.measure(batch, members[0].row);
    return [members[0].row[0], calls];
  }
  assert.deepEqual(measure(5, 0), [5, 1]);
  assert.deepEqual(measure(5, 0), [5, 1]);
  assert.deepEqual(measure(6, 0), [6, 2]);
  assert.deepEqual(measure(6, 4096), [6, 3]);
});

test('an unchanged page is compressed once, until it has been away for a whole analysis', async () => {
  const kernels = await loadKernels(undefined, ['lz4']);
  const real = kernels.codecs.lz4;
  let compressedPages = 0;
  const sizes = (bytes, ...rest) => {
    compressedPages += bytes.length / 4096;
    real.sizes(bytes, ...rest);
  };
  kernels.codecs.lz4 = { library: real.library, sizes };
  const forgetUnused = cachePageSizes(kernels);
  function analyze(bytes) {
    const [cached, direct] = [new Uint32Array(4), new Uint32Array(4)];
    compressedPages = 0;
    kernels.codecs.lz4.sizes(bytes, 4096, cached);
    real.sizes(bytes, 4096, direct);
    assert.deepEqual(cached, direct);
    forgetUnused();
    return compressedPages;
  }
  const pages = Uint8Array.from({ length: 4 * 4096 }, (_, at) => at % (3 + (at >> 12)));
  const changed = pages.with(0, 99);
  assert.deepEqual([pages, pages, changed, changed, pages].map(analyze), [4, 0, 1, 0, 1]);
});

test('the budget shrinks while the machine is busy, and comes back', () => {
  const budget = new CpuBudget(0.25);
  budget.charge(0, 100, false);
  const intervals = [2, 0.3, 1].map((spareCores) => {
    budget.giveWay(spareCores);
    return Math.round(budget.stretch(0));
  });
  assert.deepEqual(intervals, [800, 5000, 800]);
});
