import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { packetCodec } from '../../dist/src/codecs/link-packets.js';
import { Link, loadPacket, sendsCompressed, zerosWithInversion } from '../../dist/src/schemes/gpu/link.js';
import { degradation, physicalRegister, RegisterWear } from '../../dist/src/schemes/gpu/register-wear.js';
import { schemeOf } from '../support/analyze.js';
import { bytesOf, joinLines, seededRandom, times } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { seriesOf } from '../support/series.js';

const random = seededRandom(1);
const ZEROS = new Uint8Array(128);
const COUNTERS = bytesOf(
  4,
  times(32, (i) => i + 1),
);
const POINTERS = bytesOf(
  8,
  times(16, (i) => 0x7f3a12340000 + 8 * i),
);
const NOISE = bytesOf(4, times(32, random));
const pageOf = (...parts) => joinLines(times(4096 / parts[0].length / parts.length, () => joinLines(parts)));

test('caba counts bursts for each codec, and pays for their counts', async () => {
  const page = pageOf(ZEROS, COUNTERS, POINTERS, NOISE);
  const { capacity, bandwidth, details } = await schemeOf(page, 'caba');
  assert.equal(bandwidth.transferredBytes, 8 * 32 * (1 + 2 + 1 + 4));
  assert.deepEqual(capacity, { inputBytes: 4096, storedBytes: 4096 + 8, errorBytes: 0 });
  assert.deepEqual(details.byCodec.fpc.linesByBursts, { 1: 8, 2: 8, 3: 0, 4: 16 });
  assert.deepEqual(details.byCodec.cpack.linesByBursts, { 1: 0, 2: 24, 3: 0, 4: 8 });
  assertNear(details.byCodec.best.byteRatio, 512 / (2 + 34 + 27 + 128));
  assert.deepEqual(details.winnerByRegion, { other: 'fpc' });
  assert.equal((await schemeOf(page, 'caba', { set: { codec: 'best' } })).capacity.storedBytes, 4096 + 16);
  assert.equal((await schemeOf(pageOf(ZEROS), 'caba', { set: { lineBytes: 64 } })).bandwidth.transferredBytes, 2048);
});

test('caba counts the bursts of changed lines', async () => {
  const after = pageOf(ZEROS);
  after.set(POINTERS, 128);
  after.set(NOISE.subarray(0, 64), 512 + 64);
  const { bandwidth, details } = await seriesOf([pageOf(ZEROS), after], 'caba');
  assert.deepEqual(
    [bandwidth.baselineBytes, bandwidth.transferredBytes, details.burstCountChangedShare],
    [256, 160, 0.5],
  );
});

test('Energy Control weighs flits against toggles', () => {
  const [EC1, EC2] = [1, 2];
  assert.equal(sendsCompressed(EC1, 2, 100, 300, 0), false);
  assert.equal(sendsCompressed(EC2, 2, 100, 300, 0), true);
  assert.equal(sendsCompressed(EC1, 2, 100, 300, 0.75), true);
  assert.equal(sendsCompressed(EC1, 2, 100, 300, 0.5), false);
  assert.equal(sendsCompressed(EC1, 2, 100, 200, 0), false);
  assert.deepEqual(
    [77, 23].flatMap((cost) => [EC1, EC2].map((ec) => sendsCompressed(ec, 8 / 5, 11, cost, 0))),
    [false, false, false, true],
  );
});

test('consolidation keeps payloads aligned, which spares toggles', () => {
  const raw = new Int32Array(times(8, (i) => 0x3a00 + i));
  const packetOf = (consolidate) => {
    const [stream, packet] = [new BitWriter(), new Int32Array(5)];
    packetCodec('fpc', 32, consolidate).encode(raw, 0, stream);
    loadPacket(stream, packet);
    return packet;
  };
  const costs = (words) => ['on-chip', 'dram'].map((kind) => new Link(kind, 4).cost(words, 0, words.length));
  assert.deepEqual(packetOf(false), Int32Array.of(0x67400ce8, 0x059d0133, 0xa0367408, 0xce8159d0, 0x333a0700));
  assert.deepEqual(packetOf(true), Int32Array.of(0x6db6db3a, 0x003a013a, 0x023a033a, 0x043a053a, 0x063a0700));
  assert.deepEqual(costs(raw), [11, 68]);
  assert.deepEqual(costs(packetOf(false)), [77, 64]);
  assert.deepEqual(costs(Int32Array.of(0x3a003a01, 0x3a023a03, 0x3a043a05, 0x3a063a07, 0x6db6db00)), [23, 61]);
  assert.ok(costs(packetOf(true))[0] < 77 / 2);
  assert.equal(zerosWithInversion(0x00ff0f01), 7);
});

test('toggle-aware leaves zero lines out, and declines lines that would toggle too much', async () => {
  const page = pageOf(
    ZEROS,
    bytesOf(
      4,
      times(32, (i) => 0x3a00 + (i & 7)),
    ),
  );
  const resultOf = (set) => schemeOf(page, 'toggle-aware', { set: { codec: 'fpc', flitBytes: 4, ...set } });
  const always = await resultOf({ policy: 'always' });
  assert.deepEqual(always.bandwidth, { baselineBytes: 2048, transferredBytes: 16 * 76 + 2 });
  assert.deepEqual([always.details.zeroLines, always.details.rawToggles], [16, 64 * 14 - 3]);
  assert.ok(always.metric.value > 3);
  const controlled = await resultOf({ policy: 'ec1' });
  assert.deepEqual(
    [controlled.metric.value, controlled.details.declinedShare, controlled.details.bandwidthRatio],
    [1, 1, 1],
  );
  assertNear(controlled.details.byDesign['fpc on-chip always'].toggleRatio, always.metric.value, 0.01);
});

test('toggle-aware sends the changed lines of a series, at a ratio of at most 4', async () => {
  const after = pageOf(ZEROS).fill(1, 200, 201);
  const { details } = await seriesOf([pageOf(ZEROS), after], 'toggle-aware', { set: { policy: 'always' } });
  assert.deepEqual([details.bandwidthRatio, details.zeroLines], [4, 0]);
});

test('registers rotate within their window, and wear follows equation 3', () => {
  assert.deepEqual(
    [0, 1].map((turns) => physicalRegister(50, 9, turns, 10)),
    [59, 50],
  );
  for (const [dutyCycle, expected] of [
    [1, 1],
    [0.42, 0.442],
    [0.32, 0.385],
  ])
    assertNear(degradation(dutyCycle, 0.35), expected, 2e-3);
});

test('the counts of wear match those taken cell by cell', () => {
  const frames = times(11, () => new Int32Array(times(64, () => random())));
  const wear = new RegisterWear(1, 1, { compresses: false, rotates: false });
  frames.forEach((words, index) => {
    wear.hold(words);
    const seen = frames.slice(0, index + 1);
    for (const bit of [0, 1]) {
      const counts = times(2048, (cell) => seen.filter((frame) => ((frame[cell >> 5] >>> cell) & 1) === bit).length);
      assert.equal(wear.longestDutyCycle(0, bit), Math.max(...counts) / seen.length);
    }
  });
});

const REGISTERS = [
  bytesOf(
    4,
    times(64, () => 7),
  ),
  bytesOf(
    4,
    times(64, (i) => 6 * i),
  ),
];

test('aging-rf reports the registers that could be off', async () => {
  const { capacity, metric, details } = await schemeOf(pageOf(...REGISTERS), 'aging-rf');
  assert.deepEqual([capacity, metric.value, details.shareByClass.constant], [null, 0.5, 0.5]);
  assertNear(details.poweredShare, 0.5 + 39 / 2048);
  assertNear(details.warpedCompressionPoweredShare, (4 + 130) / 512);
  assert.deepEqual(
    [details.zeroShareByBit[0], details.zeroShareByBitWhenOn[0], details.zeroShareByBit[31]],
    [0.5, 1, 1],
  );
});

test('rotation shares the rest that compression gives', async () => {
  const frames = times(2, () => pageOf(...REGISTERS));
  const { details } = await seriesOf(frames, 'aging-rf', { set: { windowRegisters: 2 } });
  assert.deepEqual(
    ['plain', 'rc', 'rar', 'rcRar'].map((design) => details[design].atZero.largest),
    [1, 1, 1, 0.5],
  );
  assertNear(details.rcRar.atZero.largestDegradation, 0.489, 1e-3);
  assert.deepEqual([details.rc.atZero.mean, details.rc.wakeUps, details.rcRar.wakeUps], [0.5, 0, 8]);
});
