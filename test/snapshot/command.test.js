import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { snapshot } from '../../dist/src/index.js';
import { startService } from '../../examples/start-service.js';
import { assertFailure, cliJson, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { freeze, started, statusBytes, untilAtRest, waitUntil } from '../support/target.js';

async function setUp(t) {
  const target = await started(t, 'scribbler.c');
  const folder = scratchFolder(t);
  return { target, folder, path: join(folder, 'a.mfs') };
}

const analyze = (path) => analyzeHere({ files: [path], schemes: ['ksm'] });

/** The kernel may drop the file pages even of a stopped process, between one reading and the next. */
const withoutPageCache = (report) =>
  JSON.parse(JSON.stringify(report), (key, value) =>
    key === 'fileBytes' ? undefined : value?.mappedBytes && value.kind === 'file' ? value.mappedBytes : value,
  );

test("a stopped service's snapshot gives the live report, in under a third of its memory", async (t) => {
  const { pid, stop } = await startService();
  t.after(stop);
  await freeze(pid);
  const path = join(scratchFolder(t), 'service.mfs');
  assert.equal((await runCli(['snapshot', '--pid', pid, '-o', path])).status, 0);
  const [live, stored] = await Promise.all([cliJson(['analyze', '--pid', pid]), cliJson(['analyze', path])]);
  const expected = { ...live, sources: [{ ...live.sources[0], kind: 'snapshot', path }] };
  assert.deepEqual(withoutPageCache(stored), withoutPageCache(expected));
  assert.ok(stored.memory.fileBytes > 0);
  assert.ok(live.findings.length > 0);
  assert.ok(statSync(path).size < statusBytes(pid, 'RssAnon') / 3);
});

test('the file is private, and replaced only with --force', async (t) => {
  const { target, folder, path } = await setUp(t);
  const args = ['snapshot', '--pid', target.pid, '-o', path];
  writeFileSync(path, 'precious', { mode: 0o644 });
  assertFailure(await runCli(args), /exists; choose another name, or replace it with --force/);
  assert.equal(readFileSync(path, 'utf8'), 'precious');
  const { status, stderr } = await runCli([...args, '--force', '--pause']);
  assert.equal(status, 0);
  assert.match(stderr, /^Wrote 1 frame, /);
  assert.equal(statSync(path).mode & 0o777, 0o600);
  assert.deepEqual(readdirSync(folder), ['a.mfs']);
});

test('mistakes get one line, and leave no file', async (t) => {
  const { target, folder, path } = await setUp(t);
  const base = ['snapshot', '--pid', target.pid];
  const cases = [
    [['snapshot', '-o', path], /no target was given/],
    [[...base, '-o', path, '--count', 2, '--interval', 5], /"5" is not a duration/],
    [[...base, '-o', path, '--interval', '5s'], /Add --count/],
    [[...base, '-o', folder, '--force'], /not a plain file/],
    [[...base, '-o', join(folder, 'none', 'a.mfs')], /directory does not exist/],
  ];
  await Promise.all(cases.map(async ([args, message]) => assertFailure(await runCli(args), message)));
  await target.stop();
  assertFailure(await runCli([...base, '-o', path]), /there is no process/);
  assert.deepEqual(readdirSync(folder), []);
});

test('a tree keeps the pages that its processes share', async (t) => {
  const { target, path } = await setUp(t);
  const { child } = await target.ask('f');
  await Promise.all([target.pid, child].map(untilAtRest));
  await snapshot({ pid: target.pid, tree: true, output: path });
  const stored = await analyze(path);
  assert.deepEqual(
    stored.sources.map((source) => source.pid),
    [target.pid, child],
  );
  assert.ok(stored.memory.alreadySharedBytes >= 2 ** 20);
  const live = await analyzeHere({ pid: target.pid, tree: true, schemes: ['ksm'] });
  assert.deepEqual(withoutPageCache(stored.memory), withoutPageCache(live.memory));
});

test('a series ends early, with a warning, when the target exits', async (t) => {
  const { target, path } = await setUp(t);
  const taking = snapshot({ pid: target.pid, output: path, count: 100_000, intervalMs: 20 });
  await waitUntil(() => existsSync(path));
  const firstBytes = statSync(path).size;
  await target.ask('w 100');
  await waitUntil(
    async () => statSync(path).size > firstBytes && (await analyze(path)).series?.volatileBytes >= 100 * 4096,
  );
  await target.stop();
  const { frameCount, warnings } = await taking;
  assert.ok(warnings.includes(`The processes exited after ${frameCount} of 100000 frames.`));
  const { series } = await analyze(path);
  assert.equal(series.frameCount, frameCount);
  assert.ok(series.stableBytes >= 156 * 4096);
});

test('a killed memfold leaves its whole frames', async (t) => {
  const { target, path } = await setUp(t);
  const { child, result } = startCli(['snapshot', '--pid', target.pid, '-o', path, '--count', 9999, '--interval', '0']);
  await waitUntil(() => existsSync(path));
  child.kill('SIGKILL');
  await result;
  assert.ok((await analyze(path)).memory.analyzedBytes >= 2 ** 20);
});

test('a write that fails keeps the whole frames, or else no file', async (t) => {
  const { target, folder, path } = await setUp(t);
  const args = ['snapshot', '--pid', target.pid, '-o', path, '--count', 9999, '--interval', '10ms'];
  const limitedTo = (bytes) => ({ launcher: ['prlimit', `--fsize=${bytes}`] });
  assertFailure(await runCli(args, limitedTo(2 ** 19)), /reached the size limit/);
  assert.deepEqual(readdirSync(folder), []);

  const running = runCli(args, limitedTo(1.5 * 2 ** 20));
  await waitUntil(() => existsSync(path));
  await target.ask('w 256');
  assertFailure(await running, /size limit.* whole and can be analysed/);
  const { memory, warnings } = await analyze(path);
  assert.ok(memory.analyzedBytes >= 2 ** 20);
  assert.ok(!warnings.some((warning) => /middle of frame/.test(warning)));
});
