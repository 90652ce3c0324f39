import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bdiCode } from '../../dist/src/codecs/bdi.js';
import { fpcBytes } from '../../dist/src/codecs/fpc.js';
import * as group from '../../dist/src/schemes/memory/cram-group.js';
import { invalidWord, markerSeed, packedMarker } from '../../dist/src/schemes/memory/cram-markers.js';
import { CramMemory } from '../../dist/src/schemes/memory/cram-memory.js';
import { structuredLines, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';
import { linesOf } from '../support/sized-lines.js';

const { GroupState, groupState, levelOf, LIVE_SLOTS } = group;
const BASE = 0x7f12_f456_0000;
const sizeOf = (words, at) => group.packedBytes(bdiCode(words, at), fpcBytes(words, at));

function loadLine(memory, address, predictedLevel = 1) {
  const lines = new Int32Array(64);
  const level = memory.load(address, predictedLevel, lines);
  const at = (address % 256) / 4;
  return { level, words: lines.slice(at, at + 16) };
}

/** The three raw lines that would be mistaken for a pair, a quad and a vacated slot. */
function collidingLines(address) {
  const seed = markerSeed(address);
  const raw = wordsOf(linesOf({ raw: 1 }));
  const invalid = Int32Array.from(times(16, (i) => invalidWord(seed, i)));
  return [raw.with(15, packedMarker(seed, 2)), raw.with(15, packedMarker(seed, 4)), invalid];
}

test('the five states take 13 of 20 slots', () => {
  const sizes = [15, 15, 15, 15, 16, 16, 16, 16, 30, 30, 30, 31, 64, 1, 1, 1, 64, 20, 20, 64];
  const states = times(5, (i) => groupState(sizes, 4 * i));
  assert.deepEqual(states, [GroupState.Quad, GroupState.Both, GroupState.AB, GroupState.CD, GroupState.None]);
  assert.deepEqual(
    states.map((state) => LIVE_SLOTS[state]),
    [1, 2, 3, 3, 4],
  );
});

test("a packed line decodes, and its size is the encoder's", () => {
  const codec = { sizeBits: (words, at) => 8 * sizeOf(words, at), encode: group.packLine, decode: group.unpackLine };
  assertRoundTrips(codec, wordsOf(structuredLines(7, 2000)));
});

test('every line is found after every change of state, whatever the prediction', () => {
  const kinds = ['zeros', 'sparse', 'sparse', 'repeated', 'smallIntegers', 'pointers', 'random'];
  const words = wordsOf(structuredLines(8, 4 * 1500, { kinds }));
  const memory = new CramMemory();
  const changes = new Set();
  for (let at = 0, before = GroupState.None; at < words.length; at += 64) {
    const state = groupState(
      times(4, (line) => sizeOf(words, at + 16 * line)),
      0,
    );
    memory.storeGroup(BASE, state, words, at);
    for (let line = 0; line < 4; line++) {
      const expected = { level: levelOf(state, line), words: words.slice(at + 16 * line, at + 16 * line + 16) };
      for (const predicted of [1, 2, 4]) assert.deepEqual(loadLine(memory, BASE + 64 * line, predicted), expected);
    }
    changes.add(`${before}>${state}`);
    before = state;
  }
  assert.equal(changes.size, 25);
});

test('packing costs a write and an invalidate per vacated slot, once', () => {
  const words = new Int32Array(64);
  for (const lineCount of [2, 4]) {
    const memory = new CramMemory();
    memory.storeGroup(BASE, GroupState.None, words, 0);
    memory.store(BASE, lineCount, words, 0);
    assert.deepEqual(memory.traffic, { reads: 0, writes: 4 + 1, invalidates: lineCount - 1 });
    memory.store(BASE, lineCount, words, 0);
    assert.equal(loadLine(memory, BASE).level, lineCount);
    assert.deepEqual(memory.traffic, { reads: 1, writes: 4 + 2, invalidates: lineCount - 1 });
  }
});

test('a wrong prediction reads each possible slot at most once', () => {
  const readsOf = (line, predicted) => {
    const memory = new CramMemory();
    memory.storeGroup(BASE, GroupState.Quad, new Int32Array(64), 0);
    loadLine(memory, BASE + 64 * line, predicted);
    return memory.traffic.reads;
  };
  assert.deepEqual(
    times(4, (line) => readsOf(line, 1)),
    [1, 2, 2, 3],
  );
  assert.deepEqual(
    times(4, (line) => readsOf(line, 2)),
    [1, 1, 2, 3],
  );
  assert.deepEqual(
    times(4, (line) => readsOf(line, 4)),
    [1, 1, 1, 1],
  );
});

test('a line that looks like a marker is inverted, and its complement is not', () => {
  const memory = new CramMemory();
  for (const line of collidingLines(BASE)) {
    for (const words of [line, line.map((word) => ~word)]) {
      memory.store(BASE, 1, words, 0);
      assert.equal(memory.inversions.has(BASE), words === line);
      assert.deepEqual(loadLine(memory, BASE), { level: 1, words });
    }
  }
});

test("neither another line's marker nor the invalid line's tail alone collides", () => {
  const memory = new CramMemory();
  for (const words of [collidingLines(BASE + 64)[0], collidingLines(BASE)[2].with(0, 1)]) {
    memory.store(BASE, 1, words, 0);
    assert.equal(memory.inversions.has(BASE), false);
    assert.deepEqual(loadLine(memory, BASE).words, words);
  }
});

test('inversions beyond the table spill to memory, and packing drops them', () => {
  const memory = new CramMemory();
  const addresses = times(20, (line) => BASE + 64 * line);
  for (const address of addresses) memory.store(address, 1, collidingLines(address)[0], 0);
  const counts = () => [memory.inversions.entries.size, memory.inversions.spilled.size];
  assert.deepEqual(counts(), [16, 4]);
  for (const address of addresses) assert.deepEqual(loadLine(memory, address).words, collidingLines(address)[0]);
  for (const address of [addresses[0], addresses[16]]) memory.store(address, 4, new Int32Array(64), 0);
  assert.deepEqual(counts(), [12, 0]);
});

test('lines that do not fit, and lines that were dropped, are errors', () => {
  const memory = new CramMemory();
  assert.throws(() => memory.store(BASE, 2, wordsOf(linesOf({ b2d1: 2 })), 0), /do not fit/);
  memory.store(BASE, 4, new Int32Array(64), 0);
  memory.store(BASE, 1, new Int32Array(16), 0);
  assert.throws(() => loadLine(memory, BASE + 192), /lost/);
});

test('a packed pair and two raw lines take three reads', () => {
  const memory = new CramMemory();
  memory.storeGroup(BASE, GroupState.AB, wordsOf(linesOf({ b8d1: 2, raw: 2 })), 0);
  const levels = [0, 2, 3].map((line) => loadLine(memory, BASE + 64 * line).level);
  assert.deepEqual([levels, memory.traffic.reads], [[2, 1, 1], 3]);
});
