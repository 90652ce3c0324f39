import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as format from '../../../dist/src/sources/snapshot/format.js';
import { PAGE } from '../../support/pages.js';
import { writeSnapshot } from '../../support/snapshots.js';
import { caseFile, readDump } from '../case-file.js';
import { mutateBytes, mutateJson } from '../mutate.js';

const pages = (...values) => Buffer.concat(values.map((value) => Buffer.alloc(PAGE, value)));

function withLength(bytes) {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([length, bytes]);
}

/** Takes a file apart, down to what its checksums cover. Each frame of the seed has one chunk. */
function framesOf(bytes) {
  const frames = [];
  for (let at = format.FILE_HEADER_BYTES; at < bytes.length;) {
    const take = (sizeBytes) => bytes.subarray(at, (at += sizeBytes));
    const start = at;
    const { chunksBytes, indexBytes } = format.parseFrameHeader(take(format.FRAME_HEADER_BYTES));
    const chunk = take(chunksBytes);
    const index = gunzipSync(take(indexBytes));
    const jsonEnd = 4 + index.readUInt32LE();
    const record = JSON.parse(index.toString('utf8', 4, jsonEnd));
    frames.push({ whole: bytes.subarray(start, at), chunk, record, entries: index.subarray(jsonEnd) });
  }
  return frames;
}

/** A frame with one part changed, and every checksum right. */
function mutateFrame({ chunk, record, entries }, dice) {
  const part = dice.pick(['chunk', 'record', 'record', 'record', 'entries', 'entries', 'index', 'sizes']);
  if (part === 'chunk') {
    chunk = withLength(gzipSync(mutateBytes(gunzipSync(chunk.subarray(4)), dice)));
    record = { ...record, chunkBytes: [chunk.length] };
  }
  if (part === 'record') record = mutateJson(record, dice);
  if (part === 'entries')
    entries = mutateBytes(entries, dice, [
      [0, 16],
      [8, 12],
    ]);
  const plain = Buffer.concat([withLength(Buffer.from(JSON.stringify(record))), entries]);
  const index = gzipSync(part === 'index' ? mutateBytes(plain, dice) : plain, { level: 0 });
  const size = (bytes) => (part === 'sizes' ? dice.pick([0, bytes.length, 2 ** dice.below(64)]) : bytes.length);
  return Buffer.concat([format.frameHeader(size(chunk), size(index)), chunk, index]);
}

export async function setUp(folder) {
  const store = caseFile(folder);
  const path = join(folder, 'seed.mfs');
  await writeSnapshot(path, [pages(1, 0, 2), pages(1, 3, 2, 4), pages(5, 3)], { 1: ['mark'] });
  const bytes = readFileSync(path);
  const frames = framesOf(bytes);
  return {
    seeds: [bytes],
    mutate(seed, dice) {
      if (dice.oneIn(8)) return mutateBytes(seed, dice);
      const kept = frames.slice(0, 1 + dice.below(frames.length));
      const chosen = dice.pick(kept);
      const parts = kept.map((frame) => (frame === chosen ? mutateFrame(frame, dice) : frame.whole));
      return Buffer.concat([seed.subarray(0, format.FILE_HEADER_BYTES), ...parts]);
    },
    parse: (mutant, dice) => readDump(store(mutant), dice),
  };
}
