import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { requireCapture } from '../../dist/src/sources/capture.js';
import { resolveMembers } from '../../dist/src/sources/live/members.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { assertNear } from '../support/near.js';
import { scratchFolder } from '../support/scratch.js';
import { started, waitUntil } from '../support/target.js';

const PAGE = 4096;
const withoutFrames = !requireCapture().seesFrames() && 'frame numbers need CAP_SYS_ADMIN';
const endedPid = () => spawnSync('true').pid;

/** A folder laid out as the kernel lays out a cgroup, from `{ subfolder: pids }`. */
function cgroupOf(t, groups) {
  const root = scratchFolder(t);
  for (const [path, pids] of Object.entries(groups)) {
    mkdirSync(join(root, path), { recursive: true });
    writeFileSync(join(root, path, 'cgroup.procs'), pids.map((pid) => `${pid}\n`).join(''));
  }
  return root;
}

test('a tree is resolved afresh, and never takes in this process', async (t) => {
  const { pids } = (await started(t, 'family.c')).ready;
  assert.deepEqual((await resolveMembers({ pid: pids[0], tree: true })).pids, pids);
  assert.deepEqual((await resolveMembers({ pid: pids[1], tree: true })).pids, pids.slice(1));
  assert.deepEqual((await resolveMembers({ pid: pids[0] })).pids, [pids[0]]);
  process.kill(pids[2], 'SIGKILL');
  await waitUntil(async () => (await resolveMembers({ pid: pids[0], tree: true })).pids.length === 2);
  const cgroup = cgroupOf(t, { '.': [process.pid, pids[0]] });
  assert.deepEqual((await resolveMembers({ cgroup })).pids, [pids[0]]);
});

test('frames that fork shares count once, and copies are placed', { skip: withoutFrames }, async (t) => {
  const { pages, pids } = (await started(t, 'family.c')).ready;
  const { sources, schemes, warnings } = await cliJson(['analyze', '--pid', pids[0], '--tree', '--schemes', 'ksm']);
  assert.equal(sources[0].memory.alreadySharedBytes, 0);
  for (const { memory } of sources.slice(1)) assertNear(memory.alreadySharedBytes, pages * PAGE, 0.05);
  for (const { memory } of sources)
    assert.equal(memory.analyzedBytes + memory.alreadySharedBytes, memory.anonymousBytes);
  const { pagesSaved, bySource } = schemes[0].details;
  assertNear(pagesSaved.acrossProcesses, 2 * pages, 0.02);
  assertNear(pagesSaved.withinProcess, pages / 2 + (3 * pages) / 4, 0.02);
  assert.deepEqual(
    bySource.map((row) => Math.round((4 * row.withinProcess) / pages)),
    [2, 0, 3],
  );
  for (const row of bySource) assertNear(row.alsoInOthers, pages, 0.02);
  assert.doesNotMatch(warnings.join(), /CAP_SYS_ADMIN/);

  const { stdout } = await runCli(['analyze', '--pid', pids[0], '--tree', '--schemes', 'ksm']);
  assert.match(stdout, new RegExp(`3\\.0\\d* MiB +4\\.0\\d* MiB +target, pid ${pids[2]}`));
  assert.match(stdout, /Spare equal pages: 5\.0\d* MiB within targets, 8\.0\d* MiB across/);
});

test('without frame numbers, equal shared pages are no saving, with a warning', async (t) => {
  const { pages, pids } = (await started(t, 'family.c')).ready;
  const { memory, schemes, warnings } = await analyzeHere({ pid: pids, schemes: ['ksm'], withoutFrames: true });
  assertNear(memory.alreadySharedBytes, 2.5 * pages * PAGE, 0.05);
  assertNear(schemes[0].details.pagesSaved.acrossProcesses, 2 * pages, 0.02);
  assertNear(schemes[0].details.pagesSaved.withinProcess, (3 * pages) / 4, 0.02);
  assert.match(warnings.join(), /CAP_SYS_ADMIN.*too low/);
});

test('a cgroup takes in its sub-groups, and a member that is gone is a warning', async (t) => {
  const { pids } = (await started(t, 'family.c')).ready;
  const gone = endedPid();
  const cgroup = cgroupOf(t, { '.': [pids[0], 0], a: [gone], 'a/b': [pids[2], pids[2]] });
  const { sources, warnings } = await cliJson(['analyze', '--cgroup', cgroup, '--pause', '--schemes', 'ksm']);
  assert.deepEqual(new Set(sources.map(({ pid }) => pid)), new Set([pids[0], pids[2]]));
  assert.match(warnings.join(), new RegExp(`Left out process ${gone}: exited`));
  assert.match(warnings.join(), /outside this pid namespace/);
});

test('a selection with nothing to read is an error', async (t) => {
  const analyze = (...args) => runCli(['analyze', '--schemes', 'ksm', ...args]);
  assertFailure(await analyze('--cgroup', scratchFolder(t)), /there is no cgroup/);
  assertFailure(await analyze('--cgroup', cgroupOf(t, { '.': [] })), /holds no process/);
  assertFailure(await analyze('--pid', endedPid(), '--tree'), /there is no process/);
  await assert.rejects(resolveMembers({ tree: true }), /needs a root/);
});
