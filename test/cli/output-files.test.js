// A full disk, a closed pipe and Ctrl-C, for every command that writes a file.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { runCli, startCli } from '../support/cli.js';
import { buildCore } from '../support/elf.js';
import { fileOf, scratchFolder } from '../support/scratch.js';
import { started, waitUntil } from '../support/target.js';
import { blocksOf } from '../support/trace.js';

const cache = scratchFolder();
const env = { XDG_CACHE_HOME: cache };

const CORE = buildCore({ segments: [{ address: 0x10000, bytes: Buffer.alloc(2 ** 20, 1) }] });
const SPIN = ['sh', '-c', 'echo up; while :; do :; done'];

/** Runs a command with a real disk of 64 KiB on `folder`, which only it sees, and then lists that disk on stdout. */
function onSmallDisk(folder) {
  const script = 'mount -t tmpfs -o size=64k none "$0" || exit 9; "$@" >/dev/null; status=$?; ls -A "$0"; exit $status';
  return ['unshare', '--mount', 'sh', '-c', script, folder];
}
const withoutSmallDisk =
  spawnSync('unshare', [...onSmallDisk(cache).slice(1), 'true']).status !== 0 && 'needs the right to mount';

function assertDiskFull({ status, stdout: leftOnDisk, stderr }, pattern) {
  assert.match(stderr, /^memfold: [^\n]+\n$/);
  assert.match(stderr, pattern);
  assert.deepEqual([status, leftOnDisk], [2, '']);
}

/** For each command: arguments that write `path` and end; whether the result is whole; and how to start a long run. */
const WRITERS = {
  snapshot: {
    args: async (t, path) => ['snapshot', '--pid', (await started(t, 'scribbler.c')).pid, '-o', path],
    isWhole: async (path) => {
      const { memory, warnings } = await analyzeHere({ files: [path], schemes: ['zero-block'] });
      return memory.analyzedBytes >= 2 ** 20 && !/middle of frame/.test(warnings.join());
    },
    async startLong(t, path, folder) {
      const run = startCli([...(await this.args(t, path)), '--count', 9999, '--interval', '10ms']);
      await waitUntil(() => readdirSync(folder).includes('out'));
      return run;
    },
    keeps: ['out'],
  },
  trace: {
    skip: process.platform !== 'linux' || process.arch !== 'x64',
    args: (t, path) => ['trace', '-o', path, '--', 'true'],
    isWhole: async (path) => {
      const bytes = readFileSync(path);
      return (await blocksOf(bytes)).length > 0 && bytes.subarray(-8).toString('hex') === '00000000ffffffff';
    },
    async startLong(t, path) {
      const run = startCli(['trace', '-o', path, '--', ...SPIN], { env });
      await once(run.child.stdout, 'data');
      return run;
    },
    keeps: ['out'],
  },
  '--html': {
    args: (t, path) => ['analyze', fileOf(t, CORE), '--schemes', 'bdi', '--html', path],
    isWhole: (path) => readFileSync(path, 'utf8').trimEnd().endsWith('</html>'),
    async startLong(t, path) {
      const run = startCli(['analyze', '-', '--schemes', 'bdi', '--html', path], { stdio: 'pipe' });
      // More than a pipe holds, so memfold is at work once it is written.
      await new Promise((resolve) => run.child.stdin.write(CORE, resolve));
      return run;
    },
    keeps: [],
  },
};

for (const [name, writer] of Object.entries(WRITERS)) {
  describe(name, { skip: writer.skip }, () => {
    test('a full disk gets one message, and nothing is left on it', { skip: withoutSmallDisk }, async (t) => {
      const folder = scratchFolder(t);
      const result = await runCli(await writer.args(t, join(folder, 'out')), { env, launcher: onSmallDisk(folder) });
      assertDiskFull(result, /cannot write .*out: (the disk is full|.*no space left)/);
    });

    test('closed pipes do not stop the file from being written', async (t) => {
      const folder = scratchFolder(t);
      const { child, result } = startCli(await writer.args(t, join(folder, 'out')), { env });
      child.stdout.destroy();
      child.stderr.destroy();
      assert.equal((await result).status, 0);
      assert.deepEqual(readdirSync(folder), ['out']);
      assert.ok(await writer.isWhole(join(folder, 'out')));
    });

    test('Ctrl-C leaves a whole file or none', async (t) => {
      const folder = scratchFolder(t);
      const { child, result } = await writer.startLong(t, join(folder, 'out'), folder);
      child.kill('SIGINT');
      const { signal, stderr } = await result;
      assert.equal(signal, 'SIGINT');
      assert.doesNotMatch(stderr, /error|^\s+at /im);
      assert.deepEqual(readdirSync(folder), writer.keeps);
      for (const file of writer.keeps) assert.ok(await writer.isWhole(join(folder, file)));
    });
  });
}

test('a trace that fails spares the file that --force would replace', { skip: WRITERS.trace.skip }, async (t) => {
  const path = join(scratchFolder(t), 'out');
  writeFileSync(path, 'precious');
  assert.equal((await runCli(['trace', '-o', path, '--force', '--', 'no-such-program'], { env })).status, 2);
  assert.equal(readFileSync(path, 'utf8'), 'precious');
});

test('a full disk under an unpacked dump names TMPDIR', { skip: withoutSmallDisk }, async (t) => {
  const TMPDIR = scratchFolder(t);
  const args = ['analyze', fileOf(t, gzipSync(CORE)), '--schemes', 'bdi'];
  assertDiskFull(await runCli(args, { env: { TMPDIR }, launcher: onSmallDisk(TMPDIR) }), /disk is full.*set TMPDIR/);
});
