// What must hold for every simulated design. test/trace/designs.test.js applies it to the whole registry.
import assert from 'node:assert/strict';
import { resolveParameters } from '../../dist/src/schemes/parameters.js';
import { valueFingerprints } from '../../dist/src/trace/value-columns.js';
import { seededRandom, structuredLines } from './lines.js';
import { blocksOf, replayBlocks, SMALL_LLC_BYTES, TraceBuilder } from './trace.js';

const BASE = 0x7f12_3450_0000;
const FOOTPRINT_LINES = (8 * SMALL_LLC_BYTES) / 64;
/** More than a block, so that value handles are reused. */
const ACCESSES = 40_000;
const AUDIT_PERIOD = 2000;
/** What chance and a cold start can explain. */
const TOLERANCE = 0.03;

/** A seeded source of whole numbers below a bound. */
function integers(seed) {
  const random = seededRandom(seed);
  return (bound) => (random() >>> 0) % bound;
}

/** Zero, duplicate, compressible and random lines; hot, scattered and sequential accesses; sizes that change. */
export function mixedBlocks(seed) {
  const below = integers(seed);
  const pool = structuredLines(seed, 512);
  const zeros = new Uint8Array(64);
  const poolLine = (index) => pool.subarray(64 * index, 64 * index + 64);
  const anyLine = () => (below(5) === 0 ? zeros : poolLine(below(512)));
  const trace = new TraceBuilder();
  // Whole pages of one kind let the designs that work on neighbours and pages come into play. The last stay unknown.
  for (let line = 0; line < FOOTPRINT_LINES - 512; line++) {
    trace.fill(BASE + 64 * line, [() => zeros, () => poolLine(line >> 6), anyLine, anyLine][(line >> 7) % 4]());
  }
  for (let step = 0, line = 0; step < ACCESSES; step++) {
    line = [line + 1, line + 1, below(FOOTPRINT_LINES), 5 * below(300)][below(4)] % FOOTPRINT_LINES;
    const extra = { pc: 0x400000 + 4 * below(32), i: 100 * (step + 1), t: 1 + below(2) };
    const action = below(10);
    if (action < 7) trace.read(BASE + 64 * line, extra);
    else if (action < 9) trace.write(BASE + 64 * line, anyLine(), extra);
    else trace.write(BASE + 64 * line + below(64), Uint8Array.of(below(256)), extra);
  }
  return blocksOf(trace);
}

/** Distinct random lines, drawn evenly: no replacement policy or index can do better than another. */
export function noiseBlocks(seed) {
  const below = integers(seed);
  const trace = new TraceBuilder();
  for (let step = 0; step < ACCESSES / 2; step++) {
    const address = BASE + 64 * below(FOOTPRINT_LINES);
    const extra = { pc: 0x400000 + 4 * below(32), i: 100 * (step + 1) };
    if (below(4) > 0) trace.read(address, extra);
    else
      trace.write(
        address,
        Uint8Array.from({ length: 64 }, () => below(256)),
        extra,
      );
  }
  return blocksOf(trace);
}

function run(scheme, set, blocks, wrap = (design) => design) {
  const trace = (use, parameters) => wrap(scheme.trace(use, parameters), use);
  const choice = { scheme: { ...scheme, trace }, parameters: resolveParameters(scheme, set) };
  const { schemes, notApplicable, trace: summary } = replayBlocks(blocks, [choice]);
  assert.deepEqual(notApplicable, []);
  return { ...schemes[0], summary };
}

/** The design, with its outermost listener replaced by what `change` makes of it. */
function intercept(design, change) {
  const level = design.llc && (design.cache || !design.dram) ? 'llc' : 'dram';
  const { llc, dram, pages, cache } = design;
  const inner = design[level];
  const plain = {
    read: (...args) => inner.read(...args),
    write: (...args) => inner.write(...args),
    addPage: (page) => inner.addPage?.(page),
  };
  const changed = inner && { ...plain, ...change(plain) };
  return { llc, dram, pages, cache, [level]: changed, finish: (totals) => design.finish(totals) };
}

function checkLimits(design) {
  for (const { name, used, limit } of design.audit?.() ?? []) {
    assert.ok(used >= 0 && used <= limit, `${name}: ${used} used of ${limit}`);
  }
}

function checked(design, { memory, values, traffic }) {
  const isCache = Boolean(design.cache && design.llc);
  if (isCache) assert.ok(design.holds && design.audit, 'a cache needs holds() and audit()');
  const fingerprints = values.column(valueFingerprints);
  const newest = (line) => fingerprints.data[memory.valueOf(line)];
  const inMemory = [];
  const writeBack = traffic.writeBack.bind(traffic);
  traffic.writeBack = (line, bytes) => {
    inMemory[line] = newest(line);
    writeBack(line, bytes);
  };
  const checkLine = (line) => {
    const held = design.holds?.(line, memory.valueOf(line));
    if (held === false) assert.fail(`line ${line} is held with a stale value`);
    if (isCache && !held && inMemory[line] !== newest(line)) assert.fail(`a write to line ${line} was lost`);
    return held;
  };
  let accesses = 0;
  const audit = () => {
    if (++accesses % AUDIT_PERIOD !== 0) return;
    checkLimits(design);
    let heldLines = 0;
    for (let line = 0; line < 64 * memory.pageCount; line++) if (checkLine(line)) heldLines++;
    if (isCache) assert.ok(design.cache.lineCount() <= heldLines, 'lineCount() includes lines that are not held');
  };
  const wrapped = intercept(design, (inner) => ({
    addPage(page) {
      for (let line = 64 * page; line < 64 * (page + 1); line++) inMemory[line] = newest(line);
      inner.addPage(page);
    },
    read(line, value) {
      const held = checkLine(line);
      const { misses } = traffic;
      inner.read(line, value);
      if (isCache && !held && traffic.misses === misses) assert.fail(`line ${line} hit although it was not held`);
      audit();
    },
    write(line, value, previous) {
      inner.write(line, value, previous);
      checkLine(line);
      audit();
    },
  }));
  const finish = (totals) => {
    checkLimits(design);
    return design.finish(totals);
  };
  return { ...wrapped, finish };
}

/** It stays within its tags and data, holds no stale value, loses no write, and hits only what it holds. */
export function checkInvariants(scheme, blocks, set) {
  const { capacity, bandwidth } = run(scheme, set, blocks, checked);
  for (const bytes of [capacity?.inputBytes, capacity?.storedBytes, bandwidth?.transferredBytes]) {
    if (bytes !== undefined) assert.ok(Number.isFinite(bytes) && bytes >= 0, `a result of ${bytes} bytes`);
  }
}

/** A `holds` that cannot fail proves nothing. So it is asked about the values that writes have replaced. */
export function checkHoldsCanFail(scheme, blocks, set) {
  let [answers, refusals] = [0, 0];
  let hasHolds = false;
  run(scheme, set, blocks, (design) => {
    hasHolds = Boolean(design.holds);
    return intercept(design, (inner) => ({
      write(line, value, previous) {
        inner.write(line, value, previous);
        const held = design.holds?.(line, previous);
        if (held !== undefined) answers++;
        if (held === false) refusals++;
      },
    }));
  });
  if (hasHolds) assert.ok(refusals > 0, `holds() refused none of ${answers} replaced values`);
}

/** On `noiseBlocks` it holds no more lines than fit, hits no more than their share, and saves no room or traffic. */
export function checkNoFreeGain(scheme, blocks, set) {
  const { capacity, bandwidth, details, summary } = run(scheme, set, blocks);
  const atMost = (name, value, limit) => assert.ok(value <= limit * (1 + TOLERANCE), `${name}: ${value} > ${limit}`);
  const missShare = (dataBytes) => 1 - dataBytes / (64 * FOOTPRINT_LINES);
  const dataBytes = details.effectiveCapacity === undefined ? SMALL_LLC_BYTES : details.dataBytes;
  if (details.effectiveCapacity !== undefined) {
    atMost('bytes held', 64 * details.meanLines, dataBytes);
    atMost('misses expected over misses', (summary.reads * missShare(dataBytes)) / details.misses, 1);
  }
  if (capacity) atMost('capacity ratio', capacity.inputBytes / capacity.storedBytes, 1);
  // A larger cache also keeps more dirty lines to the end.
  const fairGain = (missShare(SMALL_LLC_BYTES) / missShare(dataBytes)) ** 2;
  if (bandwidth) atMost('bandwidth ratio', bandwidth.baselineBytes / bandwidth.transferredBytes, Math.max(1, fairGain));
}
