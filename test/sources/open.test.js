import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';
import { openSource } from '../../dist/src/sources/open.js';
import { buildCore } from '../support/elf.js';
import { opened, PAGE, readPages, tally } from '../support/pages.js';
import { fileOf, scratchFolder } from '../support/scratch.js';
import { started } from '../support/target.js';

const CORE = buildCore({ segments: [{ address: 0x10000, bytes: Buffer.alloc(2 * PAGE, 1) }] });

test('every page of a raw file is private, and the last is filled up', async (t) => {
  const contents = Buffer.concat([Buffer.alloc(PAGE), Buffer.alloc(100, 7)]);
  const { image, close } = await opened(t, { files: [fileOf(t, contents)], format: 'raw' });
  const { states, bytes } = readPages(image, 0, 3);
  assert.deepEqual(states, ['Private', 'Private', 'Absent']);
  assert.deepEqual(bytes.subarray(0, 2 * PAGE), Buffer.concat([contents], 2 * PAGE));
  assert.deepEqual(readPages(image, 100 * PAGE, 1).states, ['Absent']);
  assert.match((await close())[0], /3996 zero bytes/);
});

test('what a raw file loses after it was opened is missing', async (t) => {
  const path = fileOf(t, Buffer.alloc(3 * PAGE, 1));
  const { image } = await opened(t, { files: [path], format: 'raw' });
  truncateSync(path, PAGE + 1);
  assert.deepEqual(readPages(image, 0, 3).states, ['Private', 'Missing', 'Missing']);
});

test('processes and files open together, a repeated pid once, and another thread reads the same', async (t) => {
  const { pid } = await started(t, 'page-kinds.c');
  const { images } = await opened(t, { pid: [pid, pid], files: [fileOf(t, CORE)], pause: true });
  assert.deepEqual(
    images.map((image) => image.info.kind),
    ['process', 'core'],
  );
  const script = `
    const { parentPort, workerData } = require('node:worker_threads');
    import(workerData.url).then(({ tally }) => parentPort.postMessage(workerData.images.map((image) => tally(image))));`;
  const url = new URL('../support/pages.js', import.meta.url).href;
  const worker = new Worker(script, { eval: true, workerData: { url, images } });
  // Its descriptors must be closed before the next test counts them.
  const [[totals]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  // The kernel may drop file pages between the two readings.
  const steady = (bytes) => ({ ...bytes, File: bytes.File > 0 });
  assert.deepEqual(
    totals.map(steady),
    images.map((image) => steady(tally(image))),
  );
  assert.equal(totals[1].Private, 2 * PAGE);
});

test('each wrong input has its own error, and leaves nothing open', async (t) => {
  const directory = scratchFolder(t);
  const core = fileOf(t, CORE);
  const thread = Number(readdirSync('/proc/self/task').find((id) => Number(id) !== process.pid));
  const beyondPidMax = 2 ** 22 + 1;
  const cases = [
    [{}, 'usage', /nothing to read/],
    [{ pid: 1.5 }, 'usage', /not a process id/],
    [{ pid: thread }, 'usage', /is a thread of process/],
    [{ pid: process.pid, pause: true }, 'usage', /cannot pause/],
    [{ files: [core], format: 'zip' }, 'usage', /no format "zip"/],
    [{ files: [core], pid: [process.pid, beyondPidMax] }, 'not-found', /there is no process 4194305/],
    [{ files: [core, join(directory, 'none')] }, 'not-found', /none: no such file/],
    [{ files: [directory] }, 'bad-input', /is a directory/],
    [{ files: ['/dev/null'] }, 'bad-input', /is a device/],
    [{ files: [fileOf(t, '')] }, 'bad-input', /is empty/],
    [{ files: [core, fileOf(t, 'text')] }, 'bad-input', /not a core dump.*--format raw/],
    [{ files: [process.execPath] }, 'bad-input', /an executable.*--format raw/],
  ];
  const descriptors = readdirSync('/proc/self/fd');
  for (const [options, code, message] of cases) {
    await assert.rejects(openSource(options), { name: 'MemfoldError', code, message });
  }
  await assert.rejects(openSource({ files: [core], signal: AbortSignal.abort() }), { name: 'AbortError' });
  assert.deepEqual(readdirSync('/proc/self/fd'), descriptors);
});

test("another user's process is denied", { skip: process.getuid() !== 0 && 'needs a second user' }, async (t) => {
  const { pid } = await started(t, 'page-kinds.c');
  const script = `
    import { loadAddon } from '${new URL('../../dist/src/addon.js', import.meta.url)}';
    import { openSource } from '${new URL('../../dist/src/sources/open.js', import.meta.url)}';
    loadAddon();
    process.setuid(65534);
    await openSource({ pid: ${pid} }).catch((error) => console.log(error.code, error.message));`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  assert.match(output, /^denied cannot read process \d+: permission denied.*CAP_SYS_PTRACE/);
});
