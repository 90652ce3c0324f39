import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findMmappedChunks } from '../../dist/src/regions/malloc/mmapped.js';
import { viewOfBytes } from '../support/fake-image.js';

const PAGE = 4096;
const START = 2 ** 32;
const IS_MMAPPED = 2;

test('mmapped chunks are found whether or not their size counts the header', async () => {
  const headers = [
    [0, 2 * PAGE],
    [0, 2 * PAGE - 16],
    [1, 2 * PAGE - 16],
    // No glibc writes these.
    [1, 2 * PAGE],
    [0, 2 * PAGE - 32],
  ];
  const bytes = Buffer.alloc(2 * PAGE * headers.length);
  headers.forEach(([previousSize, sizeBytes], index) => {
    bytes.writeUInt32LE(previousSize, 2 * PAGE * index);
    bytes.writeUInt32LE(sizeBytes | IS_MMAPPED, 2 * PAGE * index + 8);
  });
  const view = viewOfBytes(bytes, START);
  const chunks = await findMmappedChunks({ image: view.image, view, pace() {}, known: { ranges: [] } }, []);
  assert.deepEqual(
    chunks,
    [0, 2, 4].map((page) => ({ start: START + page * PAGE, end: START + (page + 2) * PAGE })),
  );
});
