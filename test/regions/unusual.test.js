// Targets that are not a V8 known to memfold, and heaps that are damaged.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { findWaste } from '../../dist/src/findings/find.js';
import { survey } from '../../dist/src/findings/survey.js';
import { classifyView } from '../../dist/src/regions/classify.js';
import { MemoryView } from '../../dist/src/regions/memory-view.js';
import { createPace } from '../../dist/src/pace.js';
import { findChunks } from '../../dist/src/regions/v8/chunks.js';
import { mapOf } from '../../dist/src/regions/v8/shapes.js';
import { openSource } from '../../dist/src/sources/open.js';
import { openReader } from '../../dist/src/sources/readers.js';
import { analyzeBytes } from '../support/analyze.js';
import { alteredView } from '../support/fake-image.js';
import { started, startTarget } from '../support/target.js';
import { QUICK, startHeap } from '../support/v8-heap.js';

const pace = createPace();
let target, source, image, reader;
before(async () => {
  target = await startHeap(['plant']);
  source = await openSource({ pid: target.pid, pause: true });
  [image] = source.images;
  reader = openReader(image.reader);
});
after(async () => {
  await source?.close();
  await target?.stop();
});

const bytesOf = (ranges) => ranges.reduce((sum, { start, end }) => sum + end - start, 0);

function assertCovers({ ranges }) {
  assert.equal(bytesOf(ranges), bytesOf(image.mappings));
  ranges.forEach(({ start, end }, index) => {
    assert.ok(start % 4096 === 0 && start < end && start >= (ranges[index - 1]?.end ?? 0));
  });
}

test('a process that is not Node keeps its totals, and gets a warning', async (t) => {
  const other = await started(t, 'page-kinds.c');
  const { regions, memory, warnings, sources } = await analyzeHere({ pid: other.pid, ...QUICK });
  assert.match(warnings.join('\n'), /has no V8 heap that memfold knows/);
  assert.equal(sources[0].v8, undefined);
  assert.ok(!regions.some(({ kind }) => kind.startsWith('v8-')));
  const residentBytes = regions.reduce((sum, region) => sum + region.residentBytes, 0);
  assert.equal(residentBytes, memory.analyzedBytes + memory.alreadySharedBytes + memory.fileBytes + memory.sharedBytes);
});

test('a warning that fits many processes is given once, with their number', async (t) => {
  const others = await Promise.all(Array.from({ length: 5 }, () => startTarget('page-kinds.c')));
  for (const other of others) t.after(other.stop);
  const pids = others.map(({ pid }) => pid);
  const { warnings } = await analyzeHere({ pid: [target.pid, ...pids], ...QUICK });
  const [warning, ...repeats] = warnings.filter((text) => text.includes('no V8 heap'));
  assert.match(warning, /^Each of 5 targets \((Process \d+,? ){3}and 2 more\) has no V8 heap/);
  assert.doesNotMatch(warning, new RegExp(`Process ${target.pid}\\b`));
  assert.deepEqual(repeats, []);
});

test('a raw file gets no such warning', async () => {
  assert.deepEqual((await analyzeBytes(Buffer.alloc(2 ** 20, 1), { ...QUICK, findings: true })).warnings, []);
});

test('the heap of an unknown V8 is all v8-other, with a warning', async () => {
  const view = new MemoryView(image);
  const chunks = await findChunks({ image, view, pace });
  const metaMaps = new Set(chunks.map(({ areaStart }) => mapOf(view, mapOf(view, mapOf(view, areaStart)))));
  const renumbered = alteredView(image, reader, (address, bytes) => {
    for (const map of metaMaps) {
      if (map + 12 >= address && map + 12 < address + bytes.length) bytes.writeUInt16LE(999, map + 12 - address);
    }
  });
  const layout = await classifyView(renumbered, pace, true);
  assertCovers(layout);
  assert.match(layout.warnings.join('\n'), /runs a V8 that memfold does not know/);
  const v8 = layout.ranges.filter(({ kind }) => kind.startsWith('v8-'));
  assert.deepEqual([...new Set(v8.map(({ kind }) => kind))], ['v8-other']);
  assert.equal(bytesOf(v8), bytesOf(chunks));
});

test('damaged memory still gives regions that cover the mappings, and findings that fit in them', async () => {
  let recognised = 0;
  for (const wordsPerFault of [7, 61, 499, 4001]) {
    let seed = wordsPerFault;
    const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
    const view = alteredView(image, reader, (_, bytes) => {
      for (let at = 8 * random(wordsPerFault); at < bytes.length; at += 8 + 8 * random(2 * wordsPerFault)) {
        // Words from nearby are plausible pointers and sizes, which get further than noise does.
        const from = 8 * random(bytes.length / 8);
        if (random(2)) bytes.copy(bytes, at, from, from + 8);
        else bytes.writeInt32LE([-1, 2 ** 31 - 1, random(2 ** 20)][random(3)], at + 4 * random(2));
      }
    });
    const layout = await classifyView(view, pace, true);
    assertCovers(layout);
    if (layout.v8) recognised++;
    for (const { id, bytes } of await findWaste([{ view, layout }], { pace, showContent: true })) {
      assert.ok(Number.isInteger(bytes) && bytes <= image.anonymousBytes, `${id}: ${bytes}`);
    }
  }
  assert.ok(recognised >= 2, 'the damage left nothing to walk');
});

test('an abort ends the survey midway', async () => {
  const controller = new AbortController();
  const running = survey([image], { signal: controller.signal });
  controller.abort(new Error('enough'));
  await assert.rejects(running, /enough/);
});
