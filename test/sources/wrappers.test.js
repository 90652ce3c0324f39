import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { deflateSync, gzipSync } from 'node:zlib';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { analyze } from '../../dist/src/index.js';
import { openDump } from '../../dist/src/sources/dump.js';
import { assertFailure, runCli, startCli } from '../support/cli.js';
import { takeKernelCore, withoutKernelCores } from '../support/cores.js';
import { buildCore } from '../support/elf.js';
import { seededRandom } from '../support/lines.js';
import { opened, PAGE, tally } from '../support/pages.js';
import { fileOf, scratchFolder } from '../support/scratch.js';
import { writeSnapshot } from '../support/snapshots.js';
import { started, waitUntil } from '../support/target.js';
import { crashReport } from '../support/wrappings.js';

const MiB = 2 ** 20;
const QUICK = { schemes: ['zero-block'], threads: 1 };

/** From a pipe, zstd and the rest write no sizes, as under systemd-coredump. */
const by =
  (tool, ...options) =>
  (input) =>
    execFileSync(tool, ['-cq', '-1', ...options], { input, maxBuffer: Infinity });
const [zstd, lz4, xz, gzip] = [by('zstd'), by('lz4', '-B4'), by('xz'), by('gzip')];
const inTwo = (pack) => (bytes) => Buffer.concat([pack(bytes.subarray(0, 70_001)), pack(bytes.subarray(70_001))]);
const SKIPPABLE_FRAME = Buffer.from('502a4d180400000001020304', 'hex');

/** The name of a wrapping, how to make it, and the wrappers that memfold should find. */
const WRAPPINGS = [
  ['zstd', zstd, 'zstd'],
  ['lz4', lz4, 'lz4'],
  ['legacy lz4', by('lz4', '-l'), 'lz4'],
  ['xz', xz, 'xz'],
  ['gzip', gzip, 'gzip'],
  ['bzip2', by('bzip2'), 'bzip2'],
  ...Object.entries({ zstd, lz4, xz, gzip }).map(([name, pack]) => [`two ${name} frames`, inTwo(pack), name]),
  ['a skippable frame, then zstd', (core) => Buffer.concat([SKIPPABLE_FRAME, zstd(core)]), 'zstd'],
  ['zstd with a large window', by('zstd', '--long=28'), 'zstd'],
  ['lz4 in zstd in gzip', (core) => gzip(zstd(lz4(core))), 'gzip zstd lz4'],
  ['a crash report', crashReport, 'apport gzip'],
  ['a crash report with zstd', (core) => crashReport(core, { packed: zstd(core), blockBytes: 2 ** 30 }), 'apport zstd'],
  ['an old crash report', (core) => crashReport(core, { packed: deflateSync(core) }), 'apport zlib'],
  ['a crash report with CRLF', (core) => String(crashReport(core)).replaceAll('\n', '\r\n'), 'apport gzip'],
  ['a crash report in gzip', (core) => gzip(crashReport(core)), 'gzip apport gzip'],
];

const NOISE = Buffer.from(Uint32Array.from({ length: MiB / 4 }, seededRandom(7)).buffer);
const CORE = buildCore({ segments: [{ address: 0x10000, bytes: NOISE }] });

function piped(args, bytes, options) {
  const { child, result } = startCli(args, { stdio: 'pipe', ...options });
  child.stdin.on('error', () => {}).end(bytes);
  return result;
}

test('a real core gives the same results in every wrapping', { skip: withoutKernelCores }, async (t) => {
  const directory = scratchFolder(t);
  const path = await takeKernelCore(await started(t, 'scribbler.c', { coreDirectory: directory }), directory);
  const core = readFileSync(path);
  const figuresOf = ({ memory, regions, schemes }) => JSON.parse(JSON.stringify({ memory, regions, schemes }));
  const schemes = ['zero-block', 'bdi', 'fpc', 'line-dedup', 'ksm', 'zram-lz4'];
  const reportOn = (file) => analyzeHere({ files: [file], schemes, threads: 1 });
  const plain = await reportOn(path);
  const expected = figuresOf(plain);
  assert.ok(expected.memory.analyzedBytes > MiB && expected.memory.uncertainZeroBytes > 0);

  for (const [name, wrap, wrappers] of [['a copy without holes', (bytes) => bytes], ...WRAPPINGS]) {
    const report = await reportOn(fileOf(t, wrap(core)));
    assert.deepEqual(figuresOf(report), expected, name);
    assert.equal(report.sources[0].wrappers?.join(' '), wrappers, name);
    assert.equal(report.warnings.length, plain.warnings.length, name);
  }

  const args = ['analyze', '-', '--schemes', schemes, '--json'];
  assert.deepEqual(figuresOf(JSON.parse((await piped(args, zstd(core))).stdout)), expected, 'a pipe');
  const fd = openSync(path);
  t.after(() => closeSync(fd));
  const redirected = await runCli(args, { stdio: [fd, 'pipe', 'pipe'] });
  assert.deepEqual(figuresOf(JSON.parse(redirected.stdout)), expected, 'a redirected file');

  const fifo = join(directory, 'fifo');
  execFileSync('mkfifo', [fifo]);
  const written = once(spawn('cp', [path, fifo]), 'exit');
  assert.deepEqual(figuresOf(await analyze({ files: [fifo], schemes })), expected, 'a named pipe');
  await written;
});

test('a wrapper that is cut short gives what it has, and says how much is missing', async (t) => {
  for (const [name, wrap] of WRAPPINGS.filter(([name]) => !/legacy|two|window/.test(name))) {
    const whole = Buffer.from(wrap(CORE));
    const { image, close } = await opened(t, { files: [fileOf(t, whole.subarray(0, whole.length >> 1))] });
    const totals = tally(image, (page, address) => assert.equal(NOISE.indexOf(page), address - 0x10000));
    assert.ok(totals.Private > MiB / 4 && totals.Missing >= MiB / 2 - 4 * PAGE, name);
    assert.equal(totals.Private + totals.Missing, MiB, name);
    assert.match((await close()).join(), /truncated inside its \w+ data.*truncated: \d+ KiB of its memory is missing/);
  }
});

test('a cut before the first block, or in the checksum, is told apart from damage', async (t) => {
  for (const pack of [zstd, lz4, xz, gzip]) {
    const whole = pack(CORE);
    await assert.rejects(opened(t, { files: [fileOf(t, whole.subarray(0, 7))] }), /truncated before any of its/);
    const { image, close } = await opened(t, { files: [fileOf(t, whole.subarray(0, -2))] });
    assert.ok(tally(image).Private > MiB / 2);
    assert.match((await close()).join(), /truncated inside/);
    whole[MiB / 2] ^= 1;
    await assert.rejects(opened(t, { files: [fileOf(t, whole)] }), { code: 'bad-input', message: /is damaged in its/ });
  }
});

test('a wrapped recording keeps its series', async (t) => {
  const path = join(scratchFolder(t), 'two.mfs');
  await writeSnapshot(path, [NOISE.subarray(0, 4 * PAGE), NOISE.subarray(PAGE, 5 * PAGE)]);
  const { series } = await analyzeHere({ files: [path], ...QUICK });
  const { stdout } = await piped(['analyze', '-', '--schemes', 'zero-block', '--json'], xz(readFileSync(path)));
  assert.deepEqual(JSON.parse(stdout).series, series);
  assert.ok(series);
});

test('--format raw never unwraps', async (t) => {
  const packed = gzipSync(Buffer.alloc(MiB));
  const { stdout } = await piped(['analyze', '-', '--format', 'raw', '--schemes', 'zero-block', '--json'], packed);
  assert.equal(JSON.parse(stdout).memory.analyzedBytes, PAGE);
  assert.equal(tally((await opened(t, { files: [fileOf(t, packed)], format: 'raw' })).image).Private, PAGE);
});

test('the unpacked copy is nameless, private and sparse, and progress is reported', async (t) => {
  const core = buildCore({ like: 'gcore', segments: [{ address: 0, bytes: Buffer.alloc(16 * MiB) }] });
  const packed = zstd(core);
  const progress = [];
  const dump = await openDump(fileOf(t, packed), { onProgress: (step) => progress.push(step) });
  t.after(dump.close);
  const { nlink, mode, blocks, size } = fstatSync(dump.file.fd);
  assert.deepEqual([nlink, mode & 0o777, size], [0, 0o600, core.length]);
  assert.ok(512 * blocks < MiB);
  assert.deepEqual(progress.at(-1), { phase: 'unpacking', doneBytes: packed.length, totalBytes: packed.length });
});

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`${signal} in the middle of a pipe is silent and leaves no copy`, async (t) => {
    const TMPDIR = scratchFolder(t);
    const { child, result } = startCli(['analyze', '-', '--schemes', 'bdi'], { stdio: 'pipe', env: { TMPDIR } });
    child.stdin.on('error', () => {}).write(zstd(CORE).subarray(0, -100));
    const descriptors = `/proc/${child.pid}/fd`;
    await waitUntil(() => {
      try {
        return readdirSync(descriptors).some((fd) => readlinkSync(join(descriptors, fd)).startsWith(TMPDIR));
      } catch {
        return false; // A descriptor was closed between the two calls.
      }
    });
    child.kill(signal);
    assert.deepEqual(await result, { status: null, signal, stdout: '', stderr: '' });
    assert.deepEqual(readdirSync(TMPDIR), []);
  });
}

test('an abort ends the wait for a pipe that nobody writes to', async (t) => {
  const fifo = join(scratchFolder(t), 'fifo');
  execFileSync('mkfifo', [fifo]);
  await assert.rejects(openDump(fifo, { signal: AbortSignal.timeout(50) }), { name: 'TimeoutError' });
});

test('limits and empty wrappers are refused', async (t) => {
  const nested = Array.from({ length: 9 }).reduce((bytes) => gzipSync(bytes), CORE.subarray(0, PAGE));
  const endlessReport = gzipSync(`ProblemType: Crash\n${' padding\n'.repeat(MiB / 4)}`);
  for (const [bytes, options, message] of [
    [nested, {}, /wrapped more than 8 times/],
    [zstd(CORE), { maxUnpackedBytes: MiB / 2 }, /limit of 512 KiB.*--max-unpacked/],
    [endlessReport, { maxUnpackedBytes: MiB }, /--max-unpacked/],
    [endlessReport, {}, /crash report without a core dump/],
    [String(crashReport(CORE)).replace('H4sI', 'H4*I'), {}, /its core is not base64/],
    [gzipSync(''), {}, /empty inside its gzip data/],
  ]) {
    await assert.rejects(opened(t, { files: [fileOf(t, bytes)], ...options }), { name: 'MemfoldError', message });
  }
  await assert.rejects(opened(t, { files: ['-', '/dev/stdin'] }), /only once/);
});

test('what the machine lacks for unpacking is named', async (t) => {
  const args = ['analyze', fileOf(t, zstd(CORE)), '--schemes', 'bdi'];
  const empty = scratchFolder(t);
  assertFailure(await runCli(args, { env: { PATH: empty } }), /needs zstd.*install the package zstd/);
  assertFailure(await runCli(args, { env: { TMPDIR: join(empty, 'none') } }), /none.*set TMPDIR/);
  assertFailure(await runCli([...args, '--max-unpacked', '1KiB']), /limit of 1.00 KiB/);
  assertFailure(await piped(['analyze', '-'], ''), /standard input is empty/);
});

test('memory that a file loses while it is read comes with a warning', async (t) => {
  const path = fileOf(t, Buffer.concat(Array(64).fill(NOISE)));
  const onProgress = () => truncateSync(path, MiB);
  const { memory, warnings } = await analyzeHere({ files: [path], format: 'raw', ...QUICK, onProgress });
  assert.ok(memory.missingBytes > 0);
  assert.match(warnings.join(), /counts as missing/);
});
