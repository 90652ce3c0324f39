import assert from 'node:assert/strict';
import { test } from 'node:test';
import { duplicateBuffers } from '../../dist/src/findings/duplicate-buffers.js';
import { findWaste, totalBytesOf } from '../../dist/src/findings/find.js';
import { createPace } from '../../dist/src/pace.js';
import { PageState } from '../../dist/src/sources/image.js';
import { viewOfBytes } from '../support/fake-image.js';

const START = 2 ** 40;
const SETTINGS = { pace: createPace(), showContent: false };

const claiming = (id, start, end) => ({
  id,
  find: async ({ subjects: [{ ledger }] }) => ({ bytes: ledger.claim(START + start, START + end), items: [] }),
});

test('bytes count once, for the first finding to claim them, and only if they are private and resident', async () => {
  const states = [PageState.Private, PageState.Private, PageState.Repeat, PageState.Absent, PageState.Private];
  const view = viewOfBytes(new Uint8Array(5 * 4096), START, (page) => states[page]);
  const guess = { id: 'guess', estimate: true, find: async () => ({ bytes: 6000, items: [] }) };
  const finders = [claiming('object', 4000, 5000), claiming('pages', 0, 5 * 4096), claiming('late', 0, 4096), guess];
  const findings = await findWaste([{ view, layout: {} }], SETTINGS, finders);
  assert.deepEqual(
    findings.map(({ id, bytes, overlapBytes }) => [id, bytes, overlapBytes]),
    [
      ['pages', 3 * 4096 - 1000, 1000],
      ['guess', 6000, 0],
      ['object', 1000, 0],
    ],
  );
  assert.equal(totalBytesOf(findings), 3 * 4096);
});

async function savedOfTwoBuffers(fill, stateOf) {
  const length = 300 * 1024 + 3;
  const bytes = Buffer.alloc(160 * 4096);
  const offsets = [16, 80 * 4096 + 48];
  offsets.forEach((offset, index) => fill(bytes.subarray(offset, offset + length), index));
  const buffers = offsets.map((offset) => ({ start: START + offset, end: START + offset + length }));
  const subject = { view: viewOfBytes(bytes, START, stateOf), layout: { v8: { buffers, slices: [] } } };
  return totalBytesOf(await findWaste([subject], SETTINGS, [duplicateBuffers])) / length;
}

test('buffers are duplicates only if every byte is known to be equal, and not all are zero', async () => {
  const text = (buffer) => buffer.fill('text');
  assert.equal(await savedOfTwoBuffers(text), 1);
  assert.equal(await savedOfTwoBuffers((buffer, index) => (text(buffer)[buffer.length - 1] = index)), 0);
  assert.equal(await savedOfTwoBuffers(() => {}), 0);
  const swapped = (page) => (page % 80 === 5 ? PageState.Swapped : PageState.Private);
  assert.equal(await savedOfTwoBuffers((buffer) => (buffer[0] = 1), swapped), 0);
});
