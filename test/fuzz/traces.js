// What the fuzzing of both trace formats shares.
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { openTrace } from '../../dist/src/trace/input/open.js';
import { replayBlocks, TraceBuilder } from '../support/trace.js';
import { PARSES_PER_ANALYSIS } from './case-file.js';

export const TRACE = new TraceBuilder()
  .fill(0x1000, Buffer.alloc(64, 7))
  .read(0x1000, { pc: 0x401000, i: 10, t: 1 })
  .write(0x1048, Buffer.from([1, 2, 3, 4]), { i: 30, t: 2 })
  .read(0x1040, { i: 31 })
  .write(0x1fc0, Buffer.alloc(16));

const choices = await chooseSchemes({ schemes: ['baseline', 'bdi', 'zero-block'] });

/** Reads every block, and now and then replays them. */
export async function readTrace(file, dice) {
  const replays = dice.oneIn(PARSES_PER_ANALYSIS / 4);
  const blocks = [];
  for await (const block of openTrace(file).blocks(() => {})) if (replays) blocks.push(structuredClone(block));
  if (replays) replayBlocks(blocks, choices);
}
