import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { closeSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { openInputFile } from '../../dist/src/sources/input-file.js';
import { simulate } from '../../dist/src/simulate/simulate.js';
import { FiuDisk } from '../../dist/src/trace/storage/fiu-disk.js';
import { diskFormatOf } from '../../dist/src/trace/storage/format.js';
import { replayDisk } from '../../dist/src/trace/storage/replay.js';
import { assertFailure, runCli } from '../support/cli.js';
import { joinLines, seededRandom, times } from '../support/lines.js';
import { scratchFolder, withFile } from '../support/scratch.js';
import { writeSnapshot } from '../support/snapshots.js';

const KiB = 1024;
const md5 = (content) => createHash('md5').update(String(content)).digest('hex');
const lineOf = (sector, length, operation, hashes, minor = 0) =>
  `89968195792462000 20782 gzip ${sector} ${length} ${operation} 6 ${minor} ${hashes}\n`;
const pageLine = (page, operation, content, minor) => lineOf(8 * page, 8, operation, md5(content), minor);
const byId = (schemes) => Object.fromEntries(schemes.map((result) => [result.id, result]));

/** With 256 KiB of flash. */
function replayFiu(contents, parameters) {
  return withFile(contents, async (path) => {
    const file = openInputFile(path);
    try {
      assert.equal(diskFormatOf(file), 'fiu');
      const disk = new FiuDisk(file, () => {});
      const choices = await chooseSchemes({ schemes: ['baseline', 'austere-cache', 'cdac'], parameters });
      const { trace, schemes } = replayDisk(disk, choices, 256 * KiB);
      return { trace, warnings: disk.warnings, ...byId(schemes) };
    } finally {
      closeSync(file.fd);
    }
  });
}

/** Twice the flash is written and read back, and each 32 KiB of it comes four times. */
const COPIES = ['W', 'R'].flatMap((operation) => times(128, (page) => pageLine(page, operation, page % 32))).join('');

test('deduplication hits where the plain cache of equal size does not', async () => {
  const { trace, warnings, baseline, cdac, 'austere-cache': austere } = await replayFiu(COPIES);
  assert.deepEqual([trace.reads, trace.writes, trace.footprintBytes, warnings], [128, 128, 512 * KiB, []]);
  assert.deepEqual(
    [baseline, cdac, austere].map(({ metric, details }) => [metric.value, details.reads]),
    [
      [0, 128],
      [1, 128],
      [1, 16],
    ],
  );
  assert.deepEqual(cdac.bandwidth, { baselineBytes: 1024 * KiB, transferredBytes: 128 * KiB });
  assert.deepEqual(Object.keys(cdac.details.rivals), ['lru', 'arc', 'd-lru', 'd-arc', 'cdac-arc']);
  assert.deepEqual([cdac.details.writeReduction, cdac.details.rivals.lru.writeReduction], [0.75, 0]);
  assert.ok(cdac.capacity.inputBytes > 1.5 * cdac.capacity.storedBytes);
  assert.equal(baseline.capacity.inputBytes, baseline.capacity.storedBytes);
  assert.match(austere.note, /assumed, about 2:1/);
});

test('the assumed ratio decides the slots', async () => {
  const writtenAt = async (assumedRatio) =>
    (await replayFiu(COPIES, { 'austere-cache': { assumedRatio, assumedVariance: 0 } }))['austere-cache'].bandwidth;
  assert.equal((await writtenAt(1)).transferredBytes, 4 * 32 * KiB + 16 * 512);
  assert.equal((await writtenAt(3)).transferredBytes, 4 * 16 * KiB + 16 * 512);
});

test('a trace reads the same however it is typed or saved', async () => {
  const expected = await replayFiu(COPIES);
  const variants = [
    COPIES.replaceAll('\n', '\r\n'),
    COPIES.replaceAll('\n', '\r'),
    `\ufeff${COPIES}`,
    Buffer.from(`\ufeff${COPIES}`, 'utf16le'),
    COPIES.replaceAll(' ', '\t'),
    `# a comment\n\n${COPIES.replaceAll('\n', '  \n\n ')}`,
    COPIES.replace(/R .*/g, (end) => end.toUpperCase()).replaceAll(' W ', ' w '),
    COPIES.replaceAll('gzip', 'Web Content #2').trimEnd(),
  ];
  for (const variant of variants) assert.deepEqual(await replayFiu(variant), expected);
});

test('requests are cut and joined into pages, whatever their hashes cover', async () => {
  const hashes = (count) => times(count, md5).join('');
  const blocksOf = async (...lines) => {
    const { trace, cdac, warnings } = await replayFiu(lines.flat().join(''));
    return [trace.records, cdac.bandwidth.transferredBytes / 4096, warnings.length];
  };
  const bySector = times(8, (sector) => lineOf(800 + sector, 1, 'W', md5(sector)));
  assert.deepEqual(await blocksOf(lineOf(0, 8, 'W', hashes(8)), bySector), [2, 1, 0]);
  assert.deepEqual(await blocksOf(lineOf(0, 24, 'W', hashes(3)), pageLine(9, 'W', 2)), [4, 3, 0]);
  assert.deepEqual(await blocksOf(lineOf(0, 24, 'W', md5(0)), lineOf(80, 24, 'W', md5(0))), [6, 3, 0]);
  assert.deepEqual(await blocksOf(pageLine(0, 'W', 0), lineOf(2, 2, 'W', md5(0))), [2, 2, 1]);
  assert.deepEqual(await blocksOf(lineOf(63, 8, 'W', md5(0)), lineOf(63, 8, 'R', md5(0))), [2, 1, 1]);
  assert.deepEqual(await blocksOf(pageLine(0, 'W', 0), pageLine(0, 'R', 1)), [2, 1, 1]);
  assert.equal((await replayFiu(pageLine(0, 'W', 0) + pageLine(0, 'R', 0, 1))).baseline.metric.value, 0);
});

test('a chunk has the contents that later reads reveal', async () => {
  const lines = [pageLine(0, 'R', 0), pageLine(8, 'R', 0), pageLine(16, 'R', 0), pageLine(1, 'R', 1)];
  const { cdac } = await replayFiu(lines.join(''), { cdac: { blockBytes: 32768 } });
  assert.deepEqual(
    [cdac.bandwidth.transferredBytes, cdac.metric.value, cdac.details.partialHitShare],
    [65536, 0.25, 1],
  );
});

test('a malformed line is named', async () => {
  const faults = [
    ['1 2 gzip 8 8 W 6 0\n', 'has 9 fields'],
    [pageLine(1, 'W', 0).replace('20782', 'x'), 'the pid'],
    [pageLine(1, 'X', 0), 'R or W'],
    [lineOf(-8, 8, 'W', md5(0)), 'the sector'],
    [lineOf(2 ** 53, 8, 'W', md5(0)), 'the sector'],
    [lineOf(8, 0, 'W', md5(0)), 'the length'],
    [lineOf(8, 8, 'W', md5(0), '1.5'), 'the minor'],
    [lineOf(8, 8, 'W', md5(0).slice(1)), '32 hex digits'],
    [lineOf(8, 8, 'W', 'g'.repeat(32)), '32 hex digits'],
    [lineOf(8, 8, 'W', md5(0).repeat(3)), '3 MD5s do not fit 8 sectors'],
  ];
  for (const [line, problem] of faults) {
    const message = new RegExp(`line 3: .*${problem}`);
    await assert.rejects(replayFiu(`${pageLine(0, 'W', 0)}\r\n${line}`), { code: 'bad-input', message });
  }
});

test('the command shows each design beside its rivals, and says what is assumed', async () => {
  await withFile(COPIES, async (path) => {
    const { stdout } = await runCli(['simulate', path, '--all', '--html', `${path}.html`]);
    assert.match(stdout, /With 256 KiB of flash\n.*read hits.*\n {2}baseline +4 KiB +0% /);
    assert.match(stdout, /compression is assumed[^]*vs d-arc +4 KiB +100%[^]*bdi +needs a trace of memory accesses/);
    assert.match(readFileSync(`${path}.html`, 'utf8'), /read hits.*compression is assumed.*vs d-lru/s);
    assertFailure(await runCli(['simulate', path, '--flash', '100KiB']), /multiple of 256KiB/);
    await assert.rejects(simulate({ file: path, llcBytes: 65536 }), /--flash, not --llc/);
  });
  await withFile('R 0\n', (file) => assert.rejects(simulate({ file, flashBytes: 256 * KiB }), /--llc, not --flash/));
});

test('a snapshot series is a stream of writes, compressed for real', async (t) => {
  const file = join(scratchFolder(t), 'series.mfs');
  const random = seededRandom(2);
  const noise = new Uint8Array(Int32Array.from({ length: 8 * KiB }, random).buffer);
  const [zeros, ones] = [0, 1].map((byte) => new Uint8Array(32 * KiB).fill(byte));
  const frames = [joinLines(zeros, zeros, zeros), joinLines(noise, ones, zeros), joinLines(ones, ones, zeros, noise)];
  await writeSnapshot(file, frames);
  const { trace, schemes } = await simulate({ file });
  const { 'austere-cache': austere, cdac, baseline } = byId(schemes);
  assert.deepEqual([trace.writes, trace.reads, trace.footprintBytes], [32, 0, 96 * KiB]);
  assert.deepEqual(austere.bandwidth, { baselineBytes: 128 * KiB, transferredBytes: 40 * KiB + 4 * 512 });
  assert.deepEqual([austere.basis, austere.note], ['series', 'LZ4 on the real contents']);
  assert.equal(cdac.bandwidth.transferredBytes, 9 * 4096);
  assert.deepEqual(baseline.metric, { name: 'write hits', value: 0.25, unit: 'share' });

  await writeSnapshot(`${file}1`, [zeros]);
  await assert.rejects(simulate({ file: `${file}1` }), /one snapshot.*--count/);
  await writeSnapshot(`${file}2`, [zeros, zeros]);
  await assert.rejects(simulate({ file: `${file}2` }), /No page .* changes/);
});
