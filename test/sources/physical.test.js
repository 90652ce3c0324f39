import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { deflateSync } from 'node:zlib';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { analyzeBytes } from '../support/analyze.js';
import { buildCore } from '../support/elf.js';
import { opened, PAGE, readPages, tally } from '../support/pages.js';
import { fileOf, scratchFolder } from '../support/scratch.js';
import { waitUntil } from '../support/target.js';
import { limeImage } from '../support/wrappings.js';

const QEMU = 'qemu-system-x86_64';
const GUEST_BYTES = 4 * 2 ** 20;

const pages = (...values) => Buffer.concat(values.map((value) => Buffer.alloc(PAGE, value)));
const capacityOf = (scheme) => scheme.capacity;
const RANGES = [
  { address: 0x1000, bytes: Buffer.concat([pages(1, 0), Buffer.alloc(0xc00, 9)]) },
  { address: 2 ** 32, bytes: pages(2, 1, 3) },
];

test('a LiME image gives the results of its whole pages, zeros included', async (t) => {
  const options = { schemes: ['zero-block', 'line-dedup', 'bdi'] };
  const expected = await analyzeBytes(pages(1, 0, 2, 1, 3), options);
  const image = limeImage(RANGES);
  // LiME's own compression has a window of 2 KiB.
  for (const bytes of [image, deflateSync(image, { windowBits: 11 }), limeImage(RANGES, { bigEndian: true })]) {
    const { sources, memory, schemes, findings } = await analyzeHere({ files: [fileOf(t, bytes)], ...options });
    assert.deepEqual([sources[0].kind, memory, findings], ['physical', expected.memory, []]);
    assert.deepEqual(schemes.map(capacityOf), expected.schemes.map(capacityOf));
  }
});

test('a LiME image that is cut or damaged says so', async (t) => {
  const whole = limeImage(RANGES);
  const second = 32 + RANGES[0].bytes.length;
  const cut = await opened(t, { files: [fileOf(t, whole.subarray(0, -PAGE - 1))] });
  assert.deepEqual([tally(cut.image).Private, tally(cut.image).Missing], [3 * PAGE, 2 * PAGE]);
  assert.match((await cut.close()).join(), /at least 8.00 KiB of its memory is missing/);
  const inHeader = await opened(t, { files: [fileOf(t, whole.subarray(0, second + 10))] });
  assert.match((await inHeader.close()).join(), /no whole range header/);
  for (const [at, message] of [
    [0, /lacks the magic number/],
    [4, /of version 255/],
    [13, /ends its range before the start/],
    [23, /beyond any physical address/],
  ]) {
    const damaged = Buffer.from(whole).fill(0xff, second + at, second + at + 1);
    await assert.rejects(opened(t, { files: [fileOf(t, damaged)] }), { name: 'MemfoldError', message });
  }
});

test('a guest dump that follows page tables counts each physical page once', async (t) => {
  const mapping = (address, physicalAddress, bytes) => ({ address, physicalAddress, bytes, memoryBytes: 4 * PAGE });
  const segments = [mapping(2 ** 63, 0x40000000, pages(1, 2)), mapping(0x10000, 0x40001000, pages(2, 3))];
  const { image } = await opened(t, { files: [fileOf(t, buildCore({ segments, files: null }))] });
  assert.deepEqual(readPages(image, 0x40000000, 3).bytes, pages(1, 2, 3));
  assert.equal(tally(image).Private, 3 * PAGE);
});

/** Starts a guest that has only its firmware, and returns a function that runs a command of QEMU's monitor. */
async function startGuest(t) {
  const args = ['-m', `${GUEST_BYTES}B`, '-nodefaults', '-nic', 'none', '-display', 'none', '-qmp', 'stdio'];
  const child = spawn(QEMU, args, { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  t.after(() => child.kill('SIGKILL') && exited);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function run(execute, options = {}) {
    child.stdin.write(`${JSON.stringify({ execute, arguments: options })}\n`);
    for (;;) {
      const answer = JSON.parse((await lines.next()).value);
      assert.ifError(answer.error?.desc);
      if ('return' in answer) return;
    }
  }
  await run('qmp_capabilities');
  return run;
}

const withoutQemu = spawnSync(QEMU, ['--version'], { env: {} }).status !== 0 && `${QEMU} is not installed`;

test("a real guest's dump holds the RAM that QEMU itself reads", { skip: withoutQemu }, async (t) => {
  const directory = scratchFolder(t);
  const run = await startGuest(t);
  const filename = join(directory, 'ram');
  const readRam = () => run('pmemsave', { val: 0, size: GUEST_BYTES, filename }).then(() => readFileSync(filename));
  await waitUntil(async () => (await readRam()).subarray(0, PAGE).some(Boolean));
  await run('stop');
  for (const format of ['elf', 'kdump-zlib']) {
    await run('dump-guest-memory', { paging: false, format, protocol: `file:${join(directory, format)}` });
  }

  const { image, close } = await opened(t, { files: [join(directory, 'elf')] });
  const { states, bytes } = readPages(image, 0, GUEST_BYTES / PAGE);
  assert.deepEqual([image.info.kind, ...new Set(states)], ['physical', 'Private']);
  assert.ok(bytes.equals(await readRam()));
  assert.match((await close()).join(), /RAM of a whole machine/);
  await assert.rejects(opened(t, { files: [join(directory, 'kdump-zlib')] }), /kdump-compressed.*without -z/);
});
