import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { MemfoldError } from '../../dist/src/errors.js';
import { openSource } from '../../dist/src/sources/open.js';
import { buildCore } from '../support/elf.js';
import { PAGE, readPages, tally } from '../support/pages.js';
import { assertOrdered, fileOf, opened } from './fixtures.js';

const pages = (...bytes) => Buffer.concat(bytes.map((byte) => Buffer.alloc(PAGE, byte)));
const openCore = (t, bytes) => opened(t, { files: [fileOf(t, bytes)] });

const PROCESS = {
  pid: 4242,
  name: 'service',
  stackPointers: [0x20ff0, 0x13008],
  auxiliary: { 6: 16384, 9: 0x10040, 25: 0x20800 },
  files: [
    { start: 0x10000, end: 0x12000, name: '/bin/service' },
    { start: 0x12000, end: 0x13000, fileOffset: 0x5000, name: '/bin/service' },
    { start: 0x17000, end: 0x18000, name: '/dev/zero (deleted)' },
    { start: 0x18000, end: 0x19000, name: '/lib/undumped.so' },
  ],
  segments: [
    { address: 0x10000, bytes: pages(1), memoryBytes: 2 * PAGE, permissions: 'rx' },
    { address: 0x12000, bytes: pages(2) },
    { address: 0x13000, bytes: pages(3, 0, 4), memoryBytes: 4 * PAGE },
    { address: 0x17000, bytes: pages(5) },
    { address: 0x20000, bytes: pages(6) },
  ],
};

for (const like of ['kernel', 'gcore']) {
  for (const shape of [{}, { wordBytes: 4 }, { bigEndian: true }]) {
    test(`a core like ${like}'s, ${JSON.stringify(shape)}`, async (t) => {
      const { image, close } = await openCore(t, buildCore({ ...PROCESS, like, ...shape }));
      const { states, bytes } = readPages(image, 0x10000, 9);
      assert.equal(states.join(' '), 'File Absent Private Private UncertainZero Private Absent Shared Absent');
      assert.deepEqual(bytes.subarray(2 * PAGE, 6 * PAGE), pages(2, 3, 0, 4));
      assert.deepEqual(
        image.mappings.map(({ start, permissions, fileOffset, name }) => [start, permissions, fileOffset, name]),
        [
          [0x10000, 'r-xp', 0, '/bin/service'],
          [0x12000, 'rw-p', 0x5000, '/bin/service'],
          [0x13000, 'rw-p', 0, ''],
          [0x17000, 'rw-s', 0, '/dev/zero (deleted)'],
          [0x18000, 'r--p', 0, '/lib/undumped.so'],
          [0x20000, 'rw-p', 0, '[stack]'],
        ],
      );
      assert.deepEqual([image.info.pid, image.info.name, image.info.pageSize], [4242, 'service', 16384]);
      assert.deepEqual(image.stackPointers, PROCESS.stackPointers);
      assert.equal(image.executablePath, '/bin/service');
      const caveats = shape.bigEndian ? /^[^|]*big-endian[^|]*\|[^|]*pages of 16[^|]*$/ : /^[^|]*pages of 16[^|]*$/;
      assert.match((await close()).join('|'), caveats);
    });
  }

  test(`holes in a core like ${like}'s change no total`, async (t) => {
    const contents = Buffer.concat([pages(1), Buffer.alloc(1000 * PAGE), pages(2), Buffer.alloc(500 * PAGE)]);
    const core = buildCore({ like, segments: [{ address: 0x10000, bytes: contents }] });
    const path = fileOf(t, '');
    const fd = openSync(path, 'r+');
    ftruncateSync(fd, core.length);
    for (let at = 0; at < core.length; at += PAGE) {
      const block = core.subarray(at, at + PAGE);
      if (block.some(Boolean)) writeSync(fd, block, 0, block.length, at);
    }
    closeSync(fd);
    const { image } = await opened(t, { files: [path] });
    const totals = tally(image);
    assert.deepEqual(totals, tally((await openCore(t, core)).image));
    assert.deepEqual([totals.Private, totals.UncertainZero], [2 * PAGE, 1500 * PAGE]);
    if (statSync(path).blocks * 512 < core.length / 2) assert.ok(image.unread.uncertainZeroBytes > 1000 * PAGE);
  });
}

test('a core is read without the addon', (t) => {
  const script = `
    import { openSource } from '${new URL('../../dist/src/sources/open.js', import.meta.url)}';
    import { tally } from '${new URL('../support/pages.js', import.meta.url)}';
    const { images } = await openSource({ files: [process.argv[1]] });
    const live = await openSource({ pid: process.pid }).catch((error) => error.code);
    console.log(tally(images[0]).Private, live);`;
  const command = ['--no-addons', '--input-type=module', '-e', script, fileOf(t, buildCore(PROCESS))];
  assert.equal(execFileSync(process.execPath, command, { encoding: 'utf8', env: {} }), `${4 * PAGE} unsupported\n`);
});

test('what truncation cut off is missing', async (t) => {
  const core = buildCore({ segments: [0x10000, 0x20000].map((address) => ({ address, bytes: pages(1, 2) })) });
  const { image, close } = await openCore(t, core.subarray(0, -2 * PAGE - 1));
  assert.deepEqual(readPages(image, 0x10000, 3).states, ['Private', 'Missing', 'Absent']);
  assert.equal(tally(image).Missing, 3 * PAGE);
  assert.match((await close()).join(), /truncated: 12(\.0)? KiB/);
});

test('filtered memory and a lacking file list are warned of', async (t) => {
  const segments = [{ address: 0x10000, bytes: pages(1), memoryBytes: 2 ** 40 }];
  const { image, close } = await openCore(t, buildCore({ segments, files: null }));
  assert.deepEqual([tally(image).Private, tally(image).UncertainZero], [PAGE, 0]);
  assert.match((await close()).join(), /does not list its mapped files.*leaves out/);
});

test('over 65,534 segments, also when the count at the end is cut off', async (t) => {
  const segments = Array.from({ length: 66_000 }, (_, i) => ({ address: i * PAGE, memoryBytes: PAGE }));
  segments.at(-1).bytes = pages(1);
  const core = buildCore({ segments });
  for (const bytes of [core, core.subarray(0, -10)]) {
    const { image } = await openCore(t, bytes);
    assert.deepEqual([image.mappings.length, tally(image).Private], [66_000, PAGE]);
  }
});

test('impossible headers are refused', async (t) => {
  const load = { address: 0x10000, bytes: pages(1, 2) };
  const alias = (i) => ({ address: i << 20, offset: 0, fileBytes: 2 * PAGE, memoryBytes: 2 * PAGE });
  const hugeNotes = buildCore({ segments: [load] });
  hugeNotes.writeBigUInt64LE(1n << 40n, 64 + 32);
  const cases = [
    [buildCore({ segments: [] }), /holds no memory/],
    [buildCore({ segments: [load, { ...load, address: 0x11000 }] }), /overlaps/],
    [buildCore({ segments: [{ ...load, address: 0x10001 }] }), /does not start on a page/],
    [buildCore({ segments: [{ ...load, memoryBytes: PAGE }] }), /larger in the file/],
    [buildCore({ segments: [{ ...load, memoryBytes: 2 ** 63 }] }), /outside the memory/],
    [buildCore({ segments: [load, alias(1), alias(2)] }), /more bytes than the file/],
    [buildCore(PROCESS).subarray(0, 30), /ends inside its ELF header/],
    [buildCore(PROCESS).subarray(0, 100), /ends inside its table/],
    [hugeNotes, /bytes of notes, and the limit/],
  ];
  for (const [bytes, message] of cases) await assert.rejects(openCore(t, bytes), { name: 'MemfoldError', message });
});

test('a core with mutated headers gives a sound image or a MemfoldError', async (t) => {
  const core = buildCore(PROCESS);
  const path = fileOf(t, core);
  const edit = fc.tuple(fc.noBias(fc.nat(1600)), fc.nat(255));
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1 }), async (edits) => {
    const mutant = Buffer.from(core);
    for (const [at, byte] of edits) mutant[at] = byte;
    writeFileSync(path, mutant);
    const source = await openSource({ files: [path] }).catch((error) =>
      assert.ok(error instanceof MemfoldError, error),
    );
    if (!source) return;
    const [image] = source.images;
    assertOrdered(image.mappings);
    assertOrdered(image.extents);
    assert.ok(tally(image).Private <= core.length);
    await source.close();
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.MEMFOLD_FUZZ_RUNS ?? 500) });
});
