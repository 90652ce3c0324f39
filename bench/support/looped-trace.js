import { closeSync, writeFileSync } from 'node:fs';
import { openInputFile } from '../../dist/src/sources/input-file.js';
import { encodeFrame, encodeStart, END_FRAME, openMft } from '../../dist/src/trace/input/mft.js';
import { PAYLOAD_HEADER_BYTES } from '../../dist/src/trace/input/payload.js';

const NO_WORDS = new Int32Array(0);

function payloadOf({ pageNumbers, runs, origins, heads, gaps, images, changes }, instructions) {
  const header = new Uint32Array(PAYLOAD_HEADER_BYTES / 4);
  header.set([heads.length, pageNumbers.length / 2, changes.length, runs.length / 2]);
  header.set([instructions, instructions / 2 ** 32], 4);
  const parts = [header, pageNumbers, runs, origins, heads, gaps, images, changes];
  return Buffer.concat(parts.map((words) => Buffer.from(words.buffer, words.byteOffset, words.byteLength)));
}

/** Writes the first `records` records of a trace `laps` times over: a longer trace with the same footprint. */
export async function writeLoopedTrace(source, target, records, laps) {
  const frames = [await encodeStart({})];
  const file = openInputFile(source);
  let earlierInstructions = 0;
  for (let lap = 0; lap < laps; lap++) {
    let lapRecords = 0;
    for await (const block of openMft(file).blocks(() => undefined)) {
      const instructions = earlierInstructions + block.instructions;
      const looped = lap === 0 ? block : { ...block, pageNumbers: NO_WORDS, images: NO_WORDS };
      frames.push(await encodeFrame(payloadOf(looped, instructions)));
      lapRecords += block.heads.length;
      if (lapRecords < records) continue;
      earlierInstructions = instructions;
      break;
    }
  }
  closeSync(file.fd);
  writeFileSync(target, Buffer.concat([...frames, END_FRAME]), { mode: 0o600 });
}
