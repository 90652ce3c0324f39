// `memfold top` without a terminal.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { assertFailure, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { isRunning, processState, started, startTarget, waitUntil } from '../support/target.js';

const BRISK = ['top', '--no-nice', '--cpu-budget', 'none', '--interval', '50ms'];
const folder = scratchFolder();

const framesOf = (stdout) => stdout.trimEnd().split('\n').map(JSON.parse);

/** Gives the function that waits for the next frame whose report passes a test. */
function reportsOf(child) {
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (passes) => {
    for (;;) {
      const { report } = JSON.parse((await lines.next()).value);
      if (passes(report)) return report;
    }
  };
}

test('JSON lines end with the load, and a replay gives the same frames', async (t) => {
  const target = await started(t, 'scribbler.c');
  const recording = join(folder, 'load.mfs');
  const options = ['--json', '--schemes', 'ksm,bdi'];
  const load = ['--load', 'echo loading; exit 3'];
  const live = await runCli([...BRISK, ...options, '--pid', target.pid, ...load, '--record', recording]);
  assert.equal(live.status, 0, live.stderr);
  assert.match(live.stderr, /^loading\n[^]*The load exited with status 3/);
  const frames = framesOf(live.stdout);
  assert.deepEqual(
    frames.flatMap(({ marks }) => marks),
    ['load start', 'load end'],
  );
  assert.ok(frames.at(-1).marks.includes('load end'));
  assert.equal(frames.at(-1).report.series.timeline.length, 1);
  assert.ok(isRunning(target.pid));

  const essence = ({ number, timeMs, marks, report }) => [number, timeMs, marks, report.schemes[1].capacity];
  const replayed = framesOf((await runCli(['top', recording, ...options])).stdout);
  assert.deepEqual(replayed.slice(0, frames.length).map(essence), frames.map(essence));
});

test('text has a line per frame, with the quick schemes and any that has a parameter set', async (t) => {
  const { pid, stop } = await startTarget('scribbler.c');
  t.after(stop);
  const { status, stdout } = await runCli([...BRISK, '--count', 2, '--set', 'hicamp.lineBytes=32', '--pid', pid]);
  assert.equal(status, 0);
  const [first, second, blank] = stdout.split('\n');
  assert.match(first, /^ +0\.0 s {2}resident .* ksm \d\.\d+x .* hicamp \d.* cram bandwidth \S+ bound .* age 0\.0 s/);
  assert.match(second, / changed 0 B\/s /);
  assert.equal(blank, '');
  assert.match(stdout, /^Watched 2 frames/m);
});

test('it ends when its duration is over, its target exits, or its reader leaves', async () => {
  const endings = {
    duration: () => undefined,
    exit: (_, pid) => process.kill(pid),
    pipe: (child) => child.stdout.destroy(),
  };
  for (const [name, end] of Object.entries(endings)) {
    const limit = name === 'duration' ? ['--duration', '200ms'] : [];
    const { child, result } = startCli([...BRISK, ...limit, '--json', '--schemes', 'ksm', '--', 'sleep', 300]);
    const pid = Number(/"pid":(\d+)/.exec(await once(child.stdout, 'data'))[1]);
    end(child, pid);
    const { status, stderr } = await result;
    assert.deepEqual([status, isRunning(pid)], [0, false], name);
    assert.equal(/until the target exited/.test(stderr), name === 'exit');
    if (name === 'duration') assert.match(stderr, /The command was stopped by memfold\n\nWatched \d+ frame/);
  }
});

test('a descendant that has left the session and lost its parent is ended too', async () => {
  const args = [...BRISK, '--json', '--schemes', 'ksm', '--', 'sh', '-c', 'setsid sleep 300 & wait'];
  const { child, result } = startCli(args);
  const reportThat = reportsOf(child);
  const pidsOf = ({ sources }) => sources.map(({ pid }) => pid);
  const [parent, daemon] = pidsOf(await reportThat(({ sources }) => sources.length === 2));
  process.kill(parent, 'SIGKILL');
  assert.deepEqual(pidsOf(await reportThat((report) => !pidsOf(report).includes(parent))), [daemon]);
  child.kill('SIGTERM');
  assert.equal((await result).signal, 'SIGTERM');
  assert.equal(isRunning(daemon), false);
});

test('mistakes get one line, and start nothing', async () => {
  const witness = join(folder, 'started');
  const taken = join(folder, 'taken.mfs');
  writeFileSync(taken, '');
  const mistakes = [
    [[], /no target/],
    [['node', 'server.js'], /A command follows --/],
    [['--pid', 1, '--', 'touch', witness], /takes one of/],
    [['--schemes', 'bdx', '--', 'touch', witness], /no scheme "bdx"/],
    [['--record', taken, '--', 'touch', witness], /exists/],
    [['--cpu-budget', '25', '--', 'touch', witness], /such as 25%/],
    [['a.mfs', '--load', 'true'], /--load applies to live processes/],
    [['--', join(folder, 'nothing')], /cannot start .* no such program/],
    [['--', 'sh', '-c', 'exit 7'], /sh exited with status 7 before its memory could be read/],
  ];
  for (const [args, pattern] of mistakes) assertFailure(await runCli(['top', ...args]), pattern);
  assert.equal(existsSync(witness), false);
});

test('a cgroup is followed as members come and go, until it is removed', async (t) => {
  const targets = [await startTarget('scribbler.c'), await startTarget('scribbler.c')];
  for (const target of targets) t.after(target.stop);
  const [first, second] = targets.map(({ pid }) => pid);
  const cgroup = join(folder, 'cgroup');
  mkdirSync(cgroup);
  function enrol(pids) {
    writeFileSync(join(folder, 'procs'), pids.map((pid) => `${pid}\n`).join(''));
    renameSync(join(folder, 'procs'), join(cgroup, 'cgroup.procs'));
  }
  enrol([first]);
  const { child, result } = startCli([...BRISK, '--json', '--schemes', 'ksm', '--cgroup', cgroup]);
  t.after(() => child.kill());
  const reportThat = reportsOf(child);
  for (const pids of [[first], [first, second], [second]]) {
    enrol(pids);
    const { memory } = await reportThat(({ sources }) => sources.map(({ pid }) => pid).join() === pids.join());
    assert.equal(Math.floor(memory.analyzedBytes / 2 ** 20), pids.length);
  }
  rmSync(cgroup, { recursive: true });
  const { status, stderr } = await result;
  assert.deepEqual([status, isRunning(first), isRunning(second)], [0, true, true], stderr);
});

test('--pause holds a target only while it is read', async (t) => {
  const target = await started(t, 'scribbler.c');
  const { child, result } = startCli([...BRISK, '--json', '--schemes', 'ksm', '--pause', '--pid', target.pid]);
  t.after(() => child.kill());
  const reportThat = reportsOf(child);
  assert.equal((await reportThat(() => true)).sources[0].paused, true);
  await target.ask('w 100');
  await reportThat(({ series }) => series?.volatileBytes >= 100 * 4096);
  child.kill('SIGTERM');
  await result;
  await waitUntil(() => processState(target.pid) === 'S');
});

test('--pause works on a command that memfold started, whose status is still its own', async (t) => {
  const command = ['sh', '-c', 'trap "exit 7" USR1; while :; do sleep 0.2; done'];
  const { child, result } = startCli([...BRISK, '--json', '--schemes', 'ksm', '--pause', '--', ...command]);
  t.after(() => child.kill());
  const { sources } = await reportsOf(child)(({ series, sources }) => series?.frameCount >= 3 && sources.length === 2);
  assert.ok(sources.every(({ paused }) => paused));
  process.kill(sources[0].pid, 'SIGUSR1');
  const { status, stderr } = await result;
  assert.equal(status, 0, stderr);
  assert.match(stderr, /The command exited with status 7/);
});
