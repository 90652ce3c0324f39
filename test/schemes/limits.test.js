import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bestLineCodec } from '../../dist/src/codecs/best-of.js';
import { schemeOf } from '../support/analyze.js';
import { joinLines, structuredLines, structuredPages, times, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';
import { randomLines, repeated } from '../support/sized-lines.js';

test('the best codec round-trips behind its selector', () => {
  assertRoundTrips(bestLineCodec(), wordsOf(structuredLines(4, 2000)));
});

test("best-codec's size is that of its streams", async () => {
  const bytes = structuredPages(2, 16);
  const codec = bestLineCodec();
  const bits = times(1024, (line) => codec.sizeBits(wordsOf(bytes), 16 * line)).reduce((sum, each) => sum + each);
  const { family, capacity } = await schemeOf(bytes, 'best-codec');
  assert.deepEqual([family, capacity.storedBytes, capacity.errorBytes], ['limit', Math.round(bits / 8), 0]);
  for (const id of ['bdi', 'fpc']) assert.ok(capacity.storedBytes < (await schemeOf(bytes, id)).capacity.storedBytes);
});

test('random lines pay for the selector', async () => {
  const { capacity, details } = await schemeOf(randomLines(1, 64), 'best-codec');
  assert.deepEqual([capacity.storedBytes, details.lineShareByCodec.raw], [4096 + 32, 1]);
});

test('ideal-dedup stores each distinct unit once, at every size', async () => {
  const bytes = joinLines(repeated(32, randomLines(1, 4)), new Uint8Array(4096));
  const { family, capacity, details } = await schemeOf(bytes, 'ideal-dedup');
  assert.deepEqual([family, capacity.storedBytes], ['limit', 256]);
  assert.deepEqual(
    details.byUnit.map(({ storedBytes }) => storedBytes),
    [...Array(6).fill(256), 512, 1024, 2048, 4096],
  );
  // Four distinct lines and zero need three bits for each of 192 lines.
  assert.equal(details.byUnit[3].ratioWithPointers, Number((12_288 / (256 + 72)).toPrecision(6)));
  assert.equal((await schemeOf(bytes, 'ideal-dedup', { set: { unitBytes: 4096 } })).capacity.storedBytes, 4096);
});
