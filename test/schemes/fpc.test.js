import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BitWriter } from '../../dist/src/codecs/bits.js';
import { FPC } from '../../dist/src/codecs/fpc.js';
import { schemeOf } from '../support/analyze.js';
import { structuredPages, wordsOf } from '../support/lines.js';
import { assertNear } from '../support/near.js';
import { linesOf } from '../support/sized-lines.js';

test('the headline is each encoded line or its raw form, and a flag', async () => {
  const bytes = structuredPages(1, 40);
  let storedBytes = 0;
  for (let at = 0; at < bytes.length / 4; at += 16) {
    const out = new BitWriter();
    FPC.encode(wordsOf(bytes), at, out);
    storedBytes += Math.min(64, out.bytes().length) + 1 / 8;
  }
  storedBytes = Math.round(storedBytes);
  const { capacity, bandwidth } = await schemeOf(bytes, 'fpc');
  assert.deepEqual(capacity, { inputBytes: bytes.length, storedBytes, errorBytes: 0 });
  assert.equal(bandwidth.transferredBytes, storedBytes);
  assert.match(bandwidth.bound, /once/);
});

test('sizes are counted with and without zero lines', async () => {
  const { details } = await schemeOf(linesOf({ zero: 32, b4d1: 16, b8d1: 12, raw: 4 }), 'fpc');
  const used = Object.entries(details.linesBySizeBytes).filter(([, lines]) => lines > 0);
  assert.deepEqual(Object.fromEntries(used), { '1-8': 32, '17-24': 16, '49-56': 12, raw: 4 });
  assert.equal(details.shareWithin32B, 0.75);
  assertNear(details.withoutZeroLines.netRatio, 2048 / (16 * 18 + 12 * 54 + 4 * 64 + 4));
});

test('patterns and variants of the words 0 to 15', async () => {
  const { patterns, variants } = (await schemeOf(linesOf({ b4d1: 64 }), 'fpc')).details;
  const expected = { zeroRun: [1, 6], signed4: [7, 49], signed8: [8, 88], raw: [0, 0] };
  for (const [name, [words, bits]] of Object.entries(expected)) {
    assertNear(patterns[name].wordShare, words / 16, 0.005);
    assertNear(patterns[name].bitShare, bits / 143, 0.005);
  }
  for (const [name, bits] of Object.entries({ dusser8: 140, simple: 155, dusser4: 152 }))
    assertNear(variants[name].ratio, 64 / (Math.ceil(bits / 8) + 1 / 8));
});
