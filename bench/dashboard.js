// The memory of the real dashboard, in tmux, over many frames that are all analysed and drawn.
// MEMFOLD_BENCH_FRAMES sets their number.
import { setTimeout as sleep } from 'node:timers/promises';
import { startTarget, statusBytes } from '../test/support/target.js';
import { startInTerminal } from '../test/support/terminal.js';
import { median, printTable } from './support/measure.js';

export const title = "The dashboard's memory";

const FRAMES = Number(process.env.MEMFOLD_BENCH_FRAMES ?? 10_000);
const PARTS = 10;
const WRITE_GAP_MS = 5;
const LOOK_GAP_MS = 500;
/** The smallest screen with every panel. */
const SIZE = { columns: 130, rows: 33 };
const FLAT_OUT = ['top', '--interval', '0', '--cpu-budget', 'none', '--no-nice'];
/** Cheap ones that between them use tables, compressed sizes, stable pages, a history and the heat map. */
const SCHEMES = ['ksm', 'zram-lz4', 'cram'];

/** The resident MiB that were seen during each part of the run. */
async function residentByPart(terminal) {
  const parts = Array.from({ length: PARTS }, () => []);
  for (let frame = 0; frame < FRAMES; await sleep(LOOK_GAP_MS)) {
    frame = Number(/frame (\d+)/.exec(await terminal.waitFor(/frame \d+/))[1]);
    parts[Math.floor((PARTS * frame) / FRAMES)]?.push(statusBytes(terminal.pid(), 'VmRSS') / 2 ** 20);
  }
  return parts;
}

export async function run() {
  const target = await startTarget('scribbler.c', { args: ['16'] });
  const terminal = await startInTerminal([...FLAT_OUT, '--schemes', SCHEMES.join(), '--pid', target.pid], SIZE);
  // The last request may find the target gone.
  const writer = setInterval(() => target.ask('w 4').catch(() => undefined), WRITE_GAP_MS);
  const startMs = performance.now();
  let parts;
  try {
    parts = await residentByPart(terminal);
  } finally {
    clearInterval(writer);
    await Promise.all([terminal.close(), target.stop()]);
  }
  const seconds = ((performance.now() - startMs) / 1000).toFixed(0);
  console.log(`Resident memory over ${FRAMES} frames of a small target that keeps changing, in ${seconds} s:\n`);
  printTable([
    ['up to frame', 'median MiB', 'peak MiB', 'median over that of the second part'],
    ...parts.flatMap((part, at) => {
      const [middle, lastFrame] = [median(part), ((at + 1) * FRAMES) / PARTS];
      if (part.length === 0) return [];
      return [[lastFrame, middle.toFixed(0), Math.max(...part).toFixed(0), (middle / median(parts[1])).toFixed(2)]];
    }),
  ]);
}
