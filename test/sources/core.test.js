import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, statSync, truncateSync, writeSync } from 'node:fs';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { buildCore } from '../support/elf.js';
import { opened, PAGE, readPages, tally } from '../support/pages.js';
import { fileOf } from '../support/scratch.js';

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
    const contents = Buffer.concat([
      pages(1, 0, 0, 0, 3),
      Buffer.alloc(1000 * PAGE),
      pages(2),
      Buffer.alloc(500 * PAGE),
    ]);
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
    assert.deepEqual([totals.Private, totals.UncertainZero], [3 * PAGE, 1503 * PAGE]);
    const { memory } = await analyzeHere({ files: [path], schemes: ['zero-block'] });
    assert.equal(memory.uncertainZeroBytes, totals.UncertainZero);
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

test("gcore's count of over 65,534 segments is recovered too", async (t) => {
  // The notes then lie a whole number of table entries after the table, and must not be taken for its end.
  const segments = Array.from({ length: 66_000 }, (_, i) => ({ address: i * PAGE, memoryBytes: PAGE }));
  segments.push({ address: 2 ** 32, bytes: pages(1, 2, 3, 4, 5, 6, 7) });
  const { image, close } = await openCore(t, buildCore({ segments, like: 'gcore' }).subarray(0, -100));
  assert.deepEqual([image.mappings.length, tally(image).Private], [66_001, 7 * PAGE]);
  assert.match((await close()).join(), /truncated in its notes, but holds all of its memory/);
});

for (const pageBytes of [16384, 65536]) {
  test(`an arm64 core with pages of ${pageBytes} bytes`, async (t) => {
    const address = 0xffff_8000_0000;
    const bytes = Buffer.alloc(2 * pageBytes).fill(1, 0, PAGE);
    const core = buildCore({ segments: [{ address, bytes }], auxiliary: { 6: pageBytes } });
    core.writeUInt16LE(183, 18);
    const { sources, memory, warnings } = await analyzeHere({ files: [fileOf(t, core)], schemes: ['zero-block'] });
    assert.deepEqual([sources[0].pageSize, memory.analyzedBytes], [pageBytes, PAGE]);
    assert.match(warnings.join(), new RegExp(`pages of ${pageBytes / 1024}.0 KiB`));
  });
}

test('terabytes of holes are not read, and terabytes to read are refused', async (t) => {
  const sizeBytes = 3 * 2 ** 40;
  const core = buildCore({ segments: [{ address: 0, bytes: pages(1), fileBytes: sizeBytes, memoryBytes: sizeBytes }] });
  const path = fileOf(t, core);
  truncateSync(path, core.length - PAGE + sizeBytes);
  const { memory } = await analyzeHere({ files: [path], schemes: ['zero-block'] });
  assert.deepEqual([memory.analyzedBytes, memory.uncertainZeroBytes], [PAGE, sizeBytes - PAGE]);
  await assert.rejects(opened(t, { files: [path], format: 'raw' }), { code: 'limit', message: /3.00 TiB to read/ });
});

test('several cores get one warning that they hide sharing, and one for each thing that they all lack', async (t) => {
  const files = [1, 2].map((pid) => fileOf(t, buildCore({ ...PROCESS, pid })));
  const warningsOf = async (files) => (await analyzeHere({ files, schemes: ['ksm'] })).warnings.join('\n');
  assert.doesNotMatch(await warningsOf([files[0]]), /fork|Each of/);
  const together = await warningsOf(files);
  assert.equal(together.match(/fork or KSM already shared among these 2 /g).length, 1);
  assert.equal(together.match(/no heap of 64-bit glibc/g).length, 1);
  assert.match(together, /^Each of 2 targets .* shows no heap of 64-bit glibc/m);
});
