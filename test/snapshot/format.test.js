import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { openSource } from '../../dist/src/sources/open.js';
import { frameHeader } from '../../dist/src/sources/snapshot/format.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { structuredLines } from '../support/lines.js';
import { PAGE, readPages } from '../support/pages.js';
import { scratchFolder } from '../support/scratch.js';
import { writeSnapshot } from '../support/snapshots.js';

const VERSION_1 = fileURLToPath(new URL('version-1.mfs', import.meta.url));
const noise = (seed, pages) => Buffer.from(structuredLines(seed, 64 * pages, { kinds: ['random'] }));
const pagesOf = (fills) => Buffer.concat(fills.map((fill) => Buffer.alloc(PAGE, fill)));

/** All of one frame's memory, and the warnings. */
async function readFrame(path, frame) {
  const source = await openSource({ files: [path], frame });
  try {
    const [image] = source.images;
    return { ...readPages(image, 0, image.extents[0].end / PAGE), warnings: await source.close() };
  } finally {
    await source.close();
  }
}

test('a file of version 1 stays readable', async () => {
  assert.deepEqual((await readFrame(VERSION_1, 1)).bytes, pagesOf([1, 1, 0, 2]));
  assert.deepEqual((await readFrame(VERSION_1, 2)).bytes, pagesOf([1, 1, 0, 3, 4]));
  const { sources, series, schemes } = await cliJson([
    'analyze',
    VERSION_1,
    '--schemes',
    'ksm',
    '--engine',
    'portable',
  ]);
  assert.deepEqual([sources[0].kind, sources[0].pid], ['snapshot', 7]);
  assert.deepEqual([series.stableBytes, series.volatileBytes, series.newBytes], [3 * PAGE, PAGE, PAGE]);
  assert.deepEqual(series.timeline[1].marks, ['load start']);
  assert.equal(schemes[0].series.details.pagesSharing, 1);
});

test('the text report shows the series, and --frame picks one frame', async () => {
  const { stdout } = await runCli(['analyze', VERSION_1, '--schemes', 'ksm']);
  assert.match(stdout, /Series of 2 frames in 1 s/);
  assert.match(stdout, /Stable 12.0 KiB \(60%\), volatile 4.00 KiB \(20%\), new 4.00 KiB/);
  assert.match(stdout, /Marks: load start at 1 s/);
  const first = await analyzeHere({ files: [VERSION_1], schemes: ['ksm'], frame: 1 });
  assert.deepEqual([first.memory.analyzedBytes, first.series], [4 * PAGE, undefined]);
  assertFailure(await runCli(['analyze', VERSION_1, '--frame', 3]), /no frame 3; give a number from 1 to 2/);
});

test('every frame reads back as it was written, as pages change, come and go', async (t) => {
  const folder = scratchFolder(t);
  const frame = fc.array(fc.nat(3), { minLength: 1, maxLength: 600, size: 'max' }).map(pagesOf);
  let run = 0;
  const property = fc.asyncProperty(fc.array(frame, { minLength: 2, maxLength: 4 }), async (frames) => {
    const path = join(folder, `${run++}.mfs`);
    await writeSnapshot(path, frames);
    for (const [index, bytes] of frames.entries()) assert.ok((await readFrame(path, index + 1)).bytes.equals(bytes));
  });
  await fc.assert(property, { seed: 1, numRuns: 6 });
});

test('a later frame stores only the pages that changed', async (t) => {
  const first = noise(1, 300);
  const second = Buffer.concat([first.subarray(0, 299 * PAGE), noise(2, 1)]);
  const sizes = await writeSnapshot(join(scratchFolder(t), 'a.mfs'), [first, second, second]);
  assert.ok(sizes[0] > 300 * PAGE);
  assert.ok(sizes[1] - sizes[0] > PAGE && sizes[1] - sizes[0] < PAGE + 400);
  assert.ok(sizes[2] - sizes[1] < 200);
});

test('a file that is cut anywhere gives its whole frames, and says so', async (t) => {
  const path = join(scratchFolder(t), 'a.mfs');
  const frames = [pagesOf([1, 2]), pagesOf([3, 2])];
  const [firstBytes] = await writeSnapshot(path, frames);
  const whole = readFileSync(path);
  for (let size = 8; size < whole.length; size += 5) {
    writeFileSync(path, whole.subarray(0, size));
    if (size < firstBytes) {
      await assert.rejects(readFrame(path), { code: 'bad-input', message: /ends before its first frame/ });
      continue;
    }
    const { bytes, warnings } = await readFrame(path);
    assert.deepEqual(bytes, frames[0]);
    assert.equal(/middle of frame 2/.test(warnings[0]), size > firstBytes);
  }
});

test('no flipped bit gives wrong memory', async (t) => {
  const path = join(scratchFolder(t), 'a.mfs');
  const frames = [pagesOf([1, 2]), pagesOf([3, 2])];
  await writeSnapshot(path, frames);
  const whole = readFileSync(path);
  let refused = 0;
  for (let at = 8; at < whole.length; at++) {
    writeFileSync(path, whole.with(at, whole[at] ^ (1 << (at % 8))));
    const result = await readFrame(path).catch((error) => error);
    if (result instanceof Error) {
      assert.match(result.message, /is damaged|upgrade memfold/);
      refused++;
    } else assert.deepEqual(result.bytes, frames[1]);
  }
  // The rest are bytes that gzip leaves unused, such as a member's date.
  assert.ok(refused > 0.85 * whole.length);
});

test('a newer version asks for an upgrade', async (t) => {
  const path = join(scratchFolder(t), 'a.mfs');
  writeFileSync(path, readFileSync(VERSION_1).with(8, 2));
  assertFailure(await runCli(['analyze', path]), /has snapshot format 2, and this memfold reads up to 1; upgrade/);
});

/** A file of one frame with sound checksums, whatever it claims. */
function craft(path, { fields = {}, image = {}, record = {}, entry = [0x21] }) {
  const extents = [{ start: 0, end: PAGE }];
  const mappings = [{ ...extents[0], permissions: 'rw-p', name: '', fileOffset: 0 }];
  const images = [
    { fields: { info: { kind: 'process', pageSize: PAGE }, mappings, extents, ...fields }, entryCount: 1, ...image },
  ];
  const json = Buffer.from(JSON.stringify({ timeMs: 0, marks: [], warnings: [], chunkBytes: [], images, ...record }));
  const plain = Buffer.concat([Buffer.alloc(4), json, Buffer.alloc(8), Buffer.concat([Buffer.from(entry)], 256)]);
  plain.writeUInt32LE(json.length);
  const index = gzipSync(plain);
  writeFileSync(path, Buffer.concat([readFileSync(VERSION_1).subarray(0, 12), frameHeader(0, index.length), index]));
  return path;
}

test('absurd counts and impossible fields are refused', async (t) => {
  const path = join(scratchFolder(t), 'a.mfs');
  assert.deepEqual((await readFrame(craft(path, {}))).bytes, pagesOf([0]));
  const cases = [
    [{ fields: { extents: [{ start: 0, end: 2 ** 47 }] } }, /exceeds the format's limits/],
    [{ fields: { extents: [{ start: 0, end: 2 ** 37 }] } }, /does not describe/],
    [{ fields: { extents: [{ start: 1, end: PAGE }] } }, /invalid extents/],
    [{ fields: { extents: [] } }, /outside the extents/],
    [{ fields: { mappings: [{ start: 0, end: PAGE }] } }, /invalid mappings/],
    [{ fields: { info: { kind: 'process', pageSize: PAGE, name: 5 } } }, /invalid info/],
    [{ image: { entryCount: 2 ** 40 } }, /miscounts/],
    [{ image: { base: 0 } }, /process that is not there/],
    [{ record: { chunkBytes: [2 ** 40] } }, /invalid chunkBytes/],
    [{ record: { timeMs: 1e300 } }, /invalid timeMs/],
    [{ record: { images: [] } }, /holds no process/],
    [{ entry: [0x31] }, /more pages than it stores/],
    [{ entry: [0x11] }, /impossible state/],
    [{ entry: [0x0f] }, /impossible state/],
  ];
  for (const [claims, message] of cases)
    await assert.rejects(readFrame(craft(path, claims)), { name: 'MemfoldError', message });
});
