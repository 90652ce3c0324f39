import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readlinkSync } from 'node:fs';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { assertFailure, cliJson, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const PLUGIN = fileURLToPath(new URL('../targets/scheme-plugin.js', import.meta.url));
const directory = scratchFolder();

/** One page of text and one of zeros. */
const rawPath = join(directory, 'two-pages.bin');
writeFileSync(rawPath, Buffer.concat([Buffer.alloc(4096, 'not a core '), Buffer.alloc(4096)]));
const RAW = ['analyze', '--format', 'raw', rawPath];
const ONE_SCHEME = [...RAW, '--schemes', 'zero-block'];

test('text, JSON and CSV give the same figure', async () => {
  const storedBytes = 64 * 64 + 128 / 8;
  const [text, report, csv] = await Promise.all([
    runCli(ONE_SCHEME),
    cliJson(ONE_SCHEME),
    runCli([...ONE_SCHEME, '--csv']),
  ]);
  assert.equal(report.schemes[0].capacity.storedBytes, storedBytes);
  assert.match(text.stdout, /zero-block +█+░+ 1\.99x/);
  assert.match(csv.stdout, new RegExp(`^id,.*\nzero-block,\\w+,snapshot,false,8192,${storedBytes},0,`));
  assert.deepEqual([text.status, text.stderr, csv.status, csv.stderr], [0, '', 0, '']);
});

test('engine options, a plugin and its parameter reach the analysis', async () => {
  const scheme = ['--plugin', PLUGIN, '--schemes', 'fixed-size', '--set', 'fixed-size.size=2KiB'];
  const report = await cliJson([...RAW, ...scheme, '--engine', 'portable', '--threads', '1', '--exact']);
  assert.deepEqual([report.engine.name, report.engine.threads], ['portable', 1]);
  assert.deepEqual(report.schemes[0].parameters, { size: 2048 });
  assert.equal(report.schemes[0].capacity.storedBytes, 2048);
});

test('a narrow pipe in the C locale gets short lines of plain ASCII', async () => {
  const { stdout } = await runCli([...RAW, '--all'], { env: { LC_ALL: 'C', COLUMNS: '40' } });
  assert.match(stdout, /zero-block/);
  for (const line of stdout.split('\n')) assert.match(line, /^[ -~]{0,40}$/);
});

test('a missing process gets one message', async () => {
  // Above the kernel's largest pid.
  assertFailure(await runCli(['analyze', '--pid', 2 ** 22 + 1]), /4194305/);
});

test('a denied process gets one message', async (t) => {
  // prctl(PR_SET_DUMPABLE, 0), in Python because node-gyp needs it anyway.
  const undumpable = 'import ctypes, sys; ctypes.CDLL(None).prctl(4, 0, 0, 0, 0); print(flush=True); sys.stdin.read()';
  const target = spawn('python3', ['-c', undumpable], { env: { PATH: process.env.PATH } });
  t.after(() => target.kill());
  await once(target.stdout, 'data');
  // Root reads every process unless it gives that right up.
  const launcher = process.getuid() === 0 ? ['setpriv', '--bounding-set=-sys_ptrace', '--inh-caps=-sys_ptrace'] : [];
  const result = await runCli(['analyze', '--pid', target.pid], { launcher });
  assertFailure(result, new RegExp(`${target.pid}.*CAP_SYS_PTRACE`));
});

test('a file that is no core gets one message', async () => {
  assertFailure(await runCli(['analyze', rawPath]), /two-pages\.bin.*--format raw/);
});

test('a hostile file name stays text in a message', async () => {
  assertFailure(await runCli(['analyze', join(directory, 'a\x1b[2J\nb')]), /a\\(x1b|u001b)\[2J/);
});

for (const [args, pattern] of [
  [['analyse'], /unknown command 'analyse'\. Did you mean analyze\?/],
  [['analyze'], /no target/],
  [['analyze', '--pid', '12x'], /'12x' is invalid.*whole number/],
  [['analyze', '--pid', '0'], /'0' is invalid/],
  [[...RAW, '--threads', '300'], /from 1 to 64/],
  [[...RAW, '--json', '--csv'], /--json.*--csv/],
  [[...RAW, '--pause'], /--pause applies to live processes/],
  [[...RAW, '--set', 'bdi'], /ID\.NAME=VALUE/],
  [[...RAW, '--schemes', 'zero-blok'], /zero-blok.*zero-block/],
  [[...RAW, '--plugin', PLUGIN, '--set', 'fixed-size.size=1GiB'], /size/],
]) {
  test(`usage error: ${pattern.source}`, async () => assertFailure(await runCli(args), pattern));
}

test('help goes to stdout when asked for, and to stderr without a command', async () => {
  const [asked, bare] = await Promise.all([runCli(['analyze', '--help']), runCli([])]);
  assert.deepEqual([asked.status, asked.stderr, bare.status, bare.stdout], [0, '', 2, '']);
  assert.match(asked.stdout, /Targets:[^]*--pid/);
  assert.match(bare.stderr, /^Usage: memfold/);
});

test('a closed pipe is silent', async () => {
  const { child, result } = startCli(ONE_SCHEME);
  child.stdout.destroy();
  const { status, stderr } = await result;
  assert.deepEqual([status, stderr], [0, '']);
});

test('a full disk is a failure', async () => {
  const full = openSync('/dev/full', 'w');
  const result = await runCli(ONE_SCHEME, { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  assertFailure(result, /cannot write to stdout.*ENOSPC/);
});

function hasOpen(pid, path) {
  try {
    return readdirSync(`/proc/${pid}/fd`).some((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`) === path);
  } catch {
    return false; // A descriptor was closed between the two calls.
  }
}

test('Ctrl-C ends long work by the signal, with nothing printed', async () => {
  const hugePath = join(directory, 'sparse.bin');
  writeFileSync(hugePath, '');
  truncateSync(hugePath, 64 * 2 ** 30);
  const { child, result } = startCli(['analyze', '--format', 'raw', hugePath, '--threads', '1']);
  while (child.exitCode === null && child.signalCode === null && !hasOpen(child.pid, hugePath)) await sleep(20);
  child.kill('SIGINT');
  assert.deepEqual(await result, { status: null, signal: 'SIGINT', stdout: '', stderr: '' });
});
