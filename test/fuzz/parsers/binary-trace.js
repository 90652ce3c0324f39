import { gzipSync } from 'node:zlib';
import { encodeStart, END_FRAME, MFT_SIGNATURE } from '../../../dist/src/trace/input/mft.js';
import { PAYLOAD_HEADER_BYTES } from '../../../dist/src/trace/input/payload.js';
import { blocksOf } from '../../support/trace.js';
import { caseFile } from '../case-file.js';
import { mutateBytes, mutateText } from '../mutate.js';
import { readTrace, TRACE } from '../traces.js';

const DESCRIPTION = { program: 'seed', filterBytes: 4096 };

const bytesOf = (words) => Buffer.from(words.buffer, words.byteOffset, words.byteLength);

/** The two blocks of a small text trace, as one: the first has the page, and the second the records. */
function payloadOf([{ pageNumbers, images }, { runs, origins, heads, gaps, changes, instructions }]) {
  const counts = [heads.length, pageNumbers.length / 2, changes.length, runs.length / 2];
  const header = Uint32Array.of(...counts, instructions, 0, 1, 0);
  return Buffer.concat([header, pageNumbers, runs, origins, heads, gaps, images, changes].map(bytesOf));
}

function frameOf(payload) {
  const packed = gzipSync(payload, { level: 0 });
  return Buffer.concat([bytesOf(Int32Array.of(packed.length, ~packed.length)), packed]);
}

export async function setUp(folder) {
  const store = caseFile(folder);
  const start = await encodeStart(DESCRIPTION);
  const payload = payloadOf(await blocksOf(TRACE));
  const frame = frameOf(payload);
  const hot = [
    [0, PAYLOAD_HEADER_BYTES],
    [PAYLOAD_HEADER_BYTES, 144],
    [payload.length - 136, payload.length],
  ];
  return {
    seeds: [Buffer.concat([start, frame, END_FRAME])],
    mutate(seed, dice) {
      if (dice.oneIn(8)) return mutateBytes(seed, dice, [[0, start.length + 32]]);
      if (dice.oneIn(16)) {
        const description = frameOf(mutateText(JSON.stringify(DESCRIPTION), dice));
        return Buffer.concat([start.subarray(0, MFT_SIGNATURE.length + 4), description, frame, END_FRAME]);
      }
      const earlier = dice.oneIn(4) ? [frame] : [];
      return Buffer.concat([start, ...earlier, frameOf(mutateBytes(payload, dice, hot)), END_FRAME]);
    },
    parse: (bytes, dice) => readTrace(store(bytes), dice),
  };
}
