import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertFailure, runCli } from '../support/cli.js';
import { startExporter } from '../support/exporter.js';
import { scratchFolder } from '../support/scratch.js';
import { started, waitUntil } from '../support/target.js';

async function startParent(t) {
  const parent = await started(t, 'worker-starter.js');
  return parent;
}

const figuresIn = (metrics) => Object.keys(metrics).filter((series) => /^memfold_.*_bytes/.test(series));
const untilProcesses = ({ scrape }, count) => waitUntil(async () => (await scrape()).memfold_processes === count);

test('scrapes cause no scan, and the figures go as soon as the target does', async (t) => {
  const parent = await startParent(t);
  const { url, scrape, child, result } = await startExporter(t, ['--pid', parent.pid, '--interval', '1h']);
  assert.equal(url.hostname, '127.0.0.1');
  for (const metrics of await Promise.all([scrape(), scrape(), scrape()])) {
    assert.equal(metrics['memfold_scans_total{outcome="success"}'], 1);
    assert.ok(metrics.memfold_analyzed_bytes > 2 ** 20);
    assert.ok(!Object.keys(metrics).join().includes(`"${parent.pid}"`));
  }
  assert.equal((await fetch(new URL('/', url))).status, 404);
  assert.equal((await fetch(url, { method: 'POST' })).status, 405);
  assertFailure(await runCli(['serve', '--pid', parent.pid, '--port', url.port]), /port \d+: it is in use/);

  await parent.stop();
  const metrics = await scrape();
  assert.deepEqual([metrics.memfold_target_up, figuresIn(metrics)], [0, []]);
  child.kill('SIGTERM');
  assert.equal((await result).status, 0);
});

test('--tree follows workers as they come and go', async (t) => {
  const parent = await startParent(t);
  const exporter = await startExporter(t, ['--pid', parent.pid, '--tree', '--no-findings', '--interval', '50ms']);
  const worker = await parent.ask();
  await untilProcesses(exporter, 2);
  process.kill(worker);
  await untilProcesses(exporter, 1);
  await parent.stop();
  await waitUntil(async () => (await exporter.scrape())['memfold_scans_total{outcome="failure"}'] >= 3);
  exporter.child.kill('SIGINT');
  const { status, stderr } = await exporter.result;
  assert.equal(stderr.match(/every process named with --pid has exited/g).length, 1);
  assert.equal(status, 0);
});

test('--cgroup outlasts a restart of the service', async (t) => {
  const group = scratchFolder(t);
  const setMembers = (text) => writeFileSync(join(group, 'cgroup.procs'), text);
  setMembers(`${(await startParent(t)).pid}\n`);
  const exporter = await startExporter(t, ['--cgroup', group, '--no-findings', '--interval', '50ms']);
  setMembers('');
  await untilProcesses(exporter, 0);
  assert.deepEqual(figuresIn(await exporter.scrape()), []);
  setMembers(`${(await startParent(t)).pid}\n`);
  await untilProcesses(exporter, 1);
  assert.ok((await exporter.scrape()).memfold_analyzed_bytes > 0);
});

test('a wrong setup ends with status 2 instead of serving nothing', async (t) => {
  const parent = await startParent(t);
  await parent.stop();
  const { status, stderr } = await runCli(['serve', '--port', 0, '--pid', parent.pid]);
  assert.match(stderr, /there is no process/);
  assert.equal(status, 2);
  assertFailure(await runCli(['serve']), /--cgroup PATH/);
  assertFailure(await runCli(['serve', '--host', '']), /Give an address/);
});
