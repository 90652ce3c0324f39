import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { takeKernelCore, withoutKernelCores } from '../support/cores.js';
import { buildCore } from '../support/elf.js';
import { assertNear } from '../support/near.js';
import { fileOf, scratchFolder } from '../support/scratch.js';
import { started, statusBytes } from '../support/target.js';
import { regionOf } from '../support/v8-heap.js';

const JEMALLOC = `/usr/lib/${machine()}-linux-gnu/libjemalloc.so.2`;

const analyze = (target) => analyzeHere({ ...target, schemes: ['zero-block'], threads: 1 });
const freeBytesOf = ({ findings }) => findings.find(({ id }) => id === 'malloc-free')?.bytes ?? 0;

async function trimmedBytes(target, request) {
  const before = statusBytes(target.pid, 'RssAnon');
  await target.ask(request);
  return before - statusBytes(target.pid, 'RssAnon');
}

function assertLikeMallinfo(report, mallinfo) {
  const { malloc } = report.sources[0];
  assert.equal(malloc.unknownBytes, 0);
  assert.equal(malloc.mmappedBytes, mallinfo.mmappedBytes);
  assertNear(malloc.freeBytes, mallinfo.freeBytes, 0.001);
  // mallinfo2 counts each arena's own header as in use.
  assert.ok(Math.abs(malloc.inUseBytes - mallinfo.inUseBytes) < 4096 * malloc.arenaCount);
  assert.ok(regionOf(report, 'other').residentBytes < 2 ** 18);
  // The main thread and two others.
  assert.ok(regionOf(report, 'stack').residentBytes >= 3 * 4096);
}

for (const mode of ['plain', 'fast']) {
  test(`malloc-free is what malloc_trim returns (${mode})`, async (t) => {
    const target = await started(t, 'fragmenter.c', { args: [mode] });
    const report = await analyze({ pid: target.pid });
    assertLikeMallinfo(report, target.ready);
    assertNear(freeBytesOf(report), await trimmedBytes(target), 0.02);
    assert.equal(freeBytesOf(await analyze({ pid: target.pid })), 0);
  });
}

test('malloc-free is what malloc_trim returns in Node', async (t) => {
  const addon = join(scratchFolder(t), 'trim.node');
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    addon,
    fileURLToPath(new URL('../targets/trim-addon.c', import.meta.url)),
  ]);
  const target = await started(t, 'buffer-fragmenter.js', { nodeArgs: ['--expose-gc'] });
  const freeBytes = freeBytesOf(await analyze({ pid: target.pid }));
  assert.ok(freeBytes > 2 ** 24);
  assertNear(freeBytes, await trimmedBytes(target, addon), 0.05);
});

test('a core gives what the live process gave', { skip: withoutKernelCores }, async (t) => {
  const coreDirectory = scratchFolder(t);
  const target = await started(t, 'fragmenter.c', { args: ['fast'], coreDirectory });
  const live = await analyze({ pid: target.pid });
  const core = await analyze({ files: [await takeKernelCore(target, coreDirectory)] });
  assertLikeMallinfo(core, target.ready);
  assertNear(freeBytesOf(core), freeBytesOf(live), 0.01);
  assert.match(core.warnings.join(), /does not record which zero pages/);
});

test('a heap that changes under the walk still gives the figure', async (t) => {
  const target = await started(t, 'fragmenter.c', { args: ['churn'], restless: true });
  assertNear(freeBytesOf(await analyze({ pid: target.pid })), await trimmedBytes(target), 0.15);
});

test('jemalloc keeps the totals, with a warning', { skip: !existsSync(JEMALLOC) && 'no jemalloc' }, async (t) => {
  const { pid } = await started(t, 'fragmenter.c', {
    args: ['fast'],
    launcher: ['/usr/bin/env', `LD_PRELOAD=${JEMALLOC}`],
  });
  const report = await analyze({ pid });
  assertNear(report.memory.analyzedBytes, statusBytes(pid, 'RssAnon'), 0.01);
  assert.equal(freeBytesOf(report), 0);
  assert.match(report.warnings.join(), /allocates with jemalloc/);
});

const HEAP = 2 ** 40;
const CHUNK_BYTES = 8192;
const FIRST_CHUNK = 2256;

/** A thread arena of 64 chunks, in which every second one is free, and a fast bin that leads to itself. */
function threadHeap() {
  const bytes = Buffer.alloc(65 * CHUNK_BYTES, 0x77).fill(0, 0, FIRST_CHUNK);
  const put = (at, ...words) => words.forEach((word, i) => bytes.writeBigUInt64LE(BigInt(word), at + 8 * i));
  put(0, HEAP + 48, 0, bytes.length, bytes.length);
  put(48 + 16, HEAP + FIRST_CHUNK);
  put(48 + 2128, HEAP + 48 + 2112, HEAP + 48 + 2112);
  for (let index = 0, at = FIRST_CHUNK; index < 64; index++, at += CHUNK_BYTES) {
    if (index % 2 === 1) put(at + 8, CHUNK_BYTES + 1, HEAP + at, HEAP + at);
    else put(at, CHUNK_BYTES, CHUNK_BYTES + 4 + Number(index === 0));
  }
  put(FIRST_CHUNK + 8, 32 + 5, HEAP + FIRST_CHUNK, 0, 0, CHUNK_BYTES - 32 + 5);
  put(FIRST_CHUNK + 64 * CHUNK_BYTES, CHUNK_BYTES, CHUNK_BYTES - FIRST_CHUNK);
  return { bytes, put };
}

async function summaryOf(t, bytes) {
  const core = buildCore({ segments: [{ address: HEAP, bytes, permissions: 'rw-' }] });
  return (await analyze({ files: [fileOf(t, core)] })).sources[0].malloc;
}

test('the walk ends a fast bin that loops, and finds its way after a broken header', async (t) => {
  const { bytes, put } = threadHeap();
  const whole = await summaryOf(t, bytes);
  assert.equal(whole.freeBytes, 32 + 33 * CHUNK_BYTES - FIRST_CHUNK);
  put(FIRST_CHUNK + 11 * CHUNK_BYTES + 8, 0);
  const broken = await summaryOf(t, bytes);
  assert.equal(broken.unknownBytes, CHUNK_BYTES);
  assert.equal(broken.freeBytes, whole.freeBytes - CHUNK_BYTES);
});

test('whatever the headers hold, the parts stay within the heap', async (t) => {
  const place = fc.oneof(
    fc.nat(FIRST_CHUNK / 8),
    fc.nat(63).map((index) => (FIRST_CHUNK + index * CHUNK_BYTES) / 8 + 1),
  );
  const word = fc.oneof(
    fc.nat(2 ** 20),
    fc.nat(2 ** 20).map((offset) => HEAP + offset),
    fc.bigInt(0n, 2n ** 64n - 1n),
  );
  const property = fc.asyncProperty(fc.array(fc.tuple(place, word), { minLength: 5 }), async (changes) => {
    const { bytes, put } = threadHeap();
    for (const [index, value] of changes) put(8 * index, value);
    const { inUseBytes = 0, freeBytes = 0, unknownBytes = 0 } = (await summaryOf(t, bytes)) ?? {};
    assert.ok(Math.min(inUseBytes, freeBytes, unknownBytes) >= 0);
    assert.ok(inUseBytes + freeBytes + unknownBytes <= bytes.length);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});
