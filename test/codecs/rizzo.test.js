import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decodeRizzo, encodeRizzo, rizzoBytes } from '../../dist/src/codecs/rizzo.js';
import { structuredPages, wordsOf } from '../support/lines.js';
import { assertRoundTrips } from '../support/round-trip.js';

test('sizes of a null page, a page with one byte and a full page', () => {
  const page = new Uint8Array(4096);
  assert.equal(rizzoBytes(wordsOf(page), 0), 16);
  page[100] = 1;
  assert.equal(rizzoBytes(wordsOf(page), 0), 21);
  assert.equal(rizzoBytes(wordsOf(page.fill(1)), 0), 4240);
});

test("pages decode, and their size is the encoder's", () => {
  const codec = { sizeBits: (words, at) => 8 * rizzoBytes(words, at), encode: encodeRizzo, decode: decodeRizzo };
  assertRoundTrips(codec, wordsOf(structuredPages(3, 60)), 1024);
});
