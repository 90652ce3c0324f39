import assert from 'node:assert/strict';
import { test } from 'node:test';
import { keyOf, SplitCaches, UnifiedArray } from '../../dist/src/schemes/memory/translators.js';
import { TranslationStudy } from '../../dist/src/schemes/memory/unified-tp-trace.js';
import { seededRandom } from '../support/lines.js';
import { simulateTrace, TraceBuilder } from '../support/trace.js';

const START = 0x572c_4180_0000;
const PAGE = 0x572c418c2;

async function sweep(pages, rounds, set = {}) {
  const trace = new TraceBuilder().sweep(START, pages, { rounds, strideBytes: 4096 });
  return (await simulateTrace(trace, ['unified-tp'], { set: { 'unified-tp': set } }))['unified-tp'];
}

const costsOf = ({ tlbMisses, walkReads, translationCycles }) => [tlbMisses, walkReads, translationCycles];

test('a walk leaves an entry of each kind, in the set of its own key, and shortens the next walks', () => {
  const keys = [0, 1, 2, 3].map((kind) => keyOf(PAGE, kind));
  assert.deepEqual(keys, [0x572c418c2, 0x2b9620c, 0x15cb1, 0xae]);
  const array = new UnifiedArray(96, 4);
  assert.equal(array.translate(PAGE), 4);
  const sets = [...array.tables[0].keys].flatMap((tag, entry) => (tag < 0 ? [] : [entry >> 2]));
  assert.deepEqual(sets, [2, 6, 9, 12]);
  assert.deepEqual(array.entriesByKind(), [1, 1, 1, 1]);
  assert.deepEqual(
    [0, 1, 2 ** 9, 2 ** 18, 2 ** 27].map((pages) => array.translate(PAGE + pages)),
    [0, 1, 2, 3, 4],
  );
  assert.equal(array.translate(0xae), 4, "an upper level's key is no page number");
});

test('the split baseline has the same 96 entries', () => {
  assert.deepEqual(
    new SplitCaches(96, 4).tables.map(({ keys }) => keys.length),
    [64, 24, 4, 4],
  );
});

test('80 pages fit the unified array and the plain TLB, but not the split TLB', async () => {
  const { metric, note, details } = await sweep(80, 10);
  assert.deepEqual(costsOf(details.unified), [80, 83, 7350]);
  assert.deepEqual(costsOf(details.split), [800, 803, 51_350]);
  assert.deepEqual([details.plainTlb.tlbMisses, details.plainTlb.walkReads], [80, 320]);
  assert.deepEqual(details.unified.accessesByLongestHit, { tlb: 720, l2: 79, l3: 0, l4: 0, none: 1 });
  assert.deepEqual([metric.value, details.unified.missShareOfTopPages[0.25]], [0.9, 0.25]);
  assert.equal(details.entryMix.points.at(-1).tlb, 80);
  assert.match(note, /plain TLB .* 90%/);
  assert.equal((await sweep(80, 10, { ways: 3 })).details.unified.tlbMisses, 107);
});

test('64 pages fit both, and on a long scan the unrefreshed upper levels age out', async () => {
  const walks = ({ details }) => [details.unified, details.split].flatMap((each) => costsOf(each).slice(0, 2));
  assert.deepEqual(walks(await sweep(64, 10)), [64, 67, 64, 67]);
  assert.deepEqual(walks(await sweep(1024, 1)), [1024, 1030, 1024, 1028]);
});

test('a run of accesses counts as its accesses one by one', () => {
  const random = seededRandom(3);
  const [whole, single] = [new TranslationStudy(96, 4), new TranslationStudy(96, 4)];
  for (let run = 0; run < 5000; run++) {
    const [page, count] = [PAGE + (random() & 127) * 2 ** (random() & 15), 1 + (random() & 3)];
    whole.access(page, count);
    for (let access = 0; access < count; access++) single.access(page, 1);
  }
  assert.deepEqual(whole.finish(), single.finish());
});
