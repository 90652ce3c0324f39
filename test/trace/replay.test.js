import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { bdiCode } from '../../dist/src/codecs/bdi.js';
import { fpcBytes } from '../../dist/src/codecs/fpc.js';
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { balance } from '../../dist/src/simulate/balance.js';
import { KeyIndex } from '../../dist/src/trace/parts/key-index.js';
import { LruTable } from '../../dist/src/trace/parts/lru-table.js';
import { Replay } from '../../dist/src/trace/replay.js';
import { valueBdiCodes, valueColumn, valueFpcSizes } from '../../dist/src/trace/value-columns.js';
import { mixedBlocks } from '../support/design-properties.js';
import { blocksOf, kernels, replayBlocks, SMALL_LLC_BYTES, TraceBuilder } from '../support/trace.js';

const mixed = await mixedBlocks(3);
const probe = (make) => ({ scheme: { id: 'probe', trace: (use) => ({ finish: () => ({}), ...make(use) }) } });
const contentOf = ({ words }, value) => Buffer.from(words.buffer, 64 * value, 64).toString('hex');

test('the memory stream is that of a textbook LRU cache', () => {
  const [expected, actual] = [[], []];
  const sets = Array.from({ length: 64 }, () => new Map());
  const model = probe(({ memory, values }) => {
    const access = (line, written) => {
      const set = sets[(memory.addressOf(line) / 64) % 64];
      if (!set.has(line) && !written) expected.push(`read ${line}`);
      const dirty = written ?? set.get(line);
      set.delete(line);
      if (set.set(line, dirty).size <= 16) return;
      const [[victim, content]] = set;
      set.delete(victim);
      if (content) expected.push(`write ${victim} ${content}`);
    };
    return {
      llc: { read: (line) => access(line), write: (line, value) => access(line, contentOf(values, value)) },
      dram: {
        read: (line) => actual.push(`read ${line}`),
        write: (line, value) => actual.push(`write ${line} ${contentOf(values, value)}`),
      },
    };
  });
  replayBlocks(mixed, [model]);
  assert.ok(actual.length > 10_000);
  assert.deepEqual(actual, expected);
});

test('each listener sees neighbours as they are at its level and moment, with the right columns', () => {
  let checks = 0;
  const watcher = (level) =>
    probe(({ memory, values }) => {
      const known = [];
      const [codes, sizes] = [values.column(valueBdiCodes), values.column(valueFpcSizes)];
      const firstWords = values.column(valueColumn('first', Int32Array, (words, at) => words[at]));
      const read = (line, value) => {
        assert.equal(contentOf(values, value), known[line]);
        assert.equal(contentOf(values, memory.valueOf(line ^ 1)), known[line ^ 1]);
        assert.equal(codes.data[value], bdiCode(values.words, 16 * value));
        assert.equal(sizes.data[value], fpcBytes(values.words, 16 * value));
        assert.equal(firstWords.data[value], values.words[16 * value]);
        checks++;
      };
      const write = (line, value, previous) => {
        assert.equal(contentOf(values, previous), known[line]);
        known[line] = contentOf(values, value);
      };
      const addPage = (page) => {
        assert.equal(memory.pageAt(memory.pageNumberOf(page)), page);
        for (let line = 64 * page; line < 64 * page + 64; line++) known.push(contentOf(values, memory.valueOf(line)));
      };
      return { [level]: { read, write, addPage } };
    });
  replayBlocks(mixed, [watcher('llc'), watcher('dram')]);
  assert.ok(checks > 30_000);
});

test('the values kept do not grow with the length of the trace, and a retained one lasts', () => {
  let kept;
  const keeper = probe(({ values }) => ({
    llc: {
      read() {},
      write(_, value) {
        if (kept) return;
        values.retain(value);
        kept = { value, content: contentOf(values, value) };
      },
    },
  }));
  const replay = new Replay([keeper], SMALL_LLC_BYTES, kernels);
  for (const block of mixed) replay.add(block);
  const counts = Array.from({ length: 10 }, () => (replay.add(mixed.at(-1)), replay.values.count));
  assert.equal(counts[9], counts[2]);
  assert.equal(contentOf(replay.values, kept.value), kept.content);
});

test('designs learn the instruction, thread and page of an access, and no page before its time', async () => {
  const seen = [];
  const listener = probe(({ now, memory }) => ({
    dram: { read: () => seen.push([now.pc, now.instructions, now.thread, memory.pageAt(0)]) },
    pages: { startBurst: () => seen.push('burst'), access: (page, count) => seen.push([page, count]) },
  }));
  const trace = new TraceBuilder().read(0x7fff_ffff_f000, { pc: 2 ** 47 + 1, i: 7, t: 3 }).read(64, { i: 9 });
  replayBlocks(await blocksOf(trace), [listener]);
  assert.deepEqual(seen, ['burst', [2 ** 47 + 1, 7, 3, -1], [0, 9, 0, 1], [0x7_ffff_ffff, 1], [0, 1]]);
});

const keys = fc.nat(40).map((key) => key * (2 ** 40 + 1));
const steps = fc.array(fc.tuple(keys, fc.nat(3)), { maxLength: 300, size: 'max' });

test('KeyIndex agrees with Map', () => {
  const property = fc.property(steps, (list) => {
    const [index, map] = [new KeyIndex(), new Map()];
    for (const [key, action] of list) {
      for (const each of [index, map]) each[action === 0 ? 'delete' : 'set'](key, action);
      assert.equal(index.size, map.size);
    }
    for (const [key] of list) assert.equal(index.get(key), map.get(key) ?? -1);
  });
  fc.assert(property, { seed: 1 });
});

test('LruTable agrees with a list per set', () => {
  const property = fc.property(steps, (list) => {
    const [actual, expected] = [[], []];
    const table = new LruTable({ entries: 12, ways: 4, onEvict: (key, dirty) => actual.push([key, dirty]) });
    const sets = [new Map(), new Map(), new Map()];
    for (const [key, action] of list) {
      const set = sets[key % 3];
      const dirty = set.get(key);
      set.delete(key);
      if (action === 0) {
        table.remove(key);
        continue;
      }
      assert.equal(table.access(key, action === 1), dirty !== undefined);
      if (set.set(key, dirty === true || action === 1).size <= 4) continue;
      expected.push([...set][0]);
      set.delete(expected.at(-1)[0]);
    }
    assert.deepEqual(actual, expected);
  });
  fc.assert(property, { seed: 1 });
});

test('the baseline gives the same figures when the values are skipped', async () => {
  const [baseline] = await chooseSchemes({ schemes: ['baseline'] });
  const [alone, beside] = [[baseline], [baseline, probe(() => ({}))]].map((choices) => {
    const replay = new Replay(choices, SMALL_LLC_BYTES, kernels);
    for (const block of mixed) replay.add(block);
    const { trace, schemes } = replay.finish();
    return { valueCount: replay.values.count, figures: [trace, schemes[0]] };
  });
  assert.equal(alone.valueCount, 0);
  assert.ok(beside.valueCount > 0);
  assert.deepEqual(alone.figures, beside.figures);
});

test('the slowest designs go to different threads, and each design to one', () => {
  const ids = ['bdi', 'morc', 'fpc', 'morc-prop', 'plugin'];
  const shares = balance(ids, 2);
  assert.deepEqual(shares.map(([first]) => first).sort(), ['morc', 'morc-prop']);
  assert.deepEqual(shares.flat().sort(), ids.sort());
  assert.deepEqual(
    balance(['a', 'b', 'c', 'd'], 2).map((share) => share.length),
    [2, 2],
  );
});
