// The real dashboard in tmux: how fast it answers keys while it scans, and its memory over many drawn frames.
// MEMFOLD_BENCH_FRAMES shortens the second part.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { TABS } from '../dist/cli/dashboard/view-state.js';
import { startTarget, statusBytes } from '../test/support/target.js';
import { startInTerminal } from '../test/support/terminal.js';
import { median, printTable } from './support/measure.js';

export const title = 'Dashboard';

const FRAMES = Number(process.env.MEMFOLD_BENCH_FRAMES ?? 10_000);
const KEYS = 200;
const KEY_GAP_MS = 50;
const PARTS = 5;
const SIZE = { columns: 200, rows: 60 };
/** One analysis follows another, at full priority: the worst that a key can meet. */
const FLAT_OUT = ['top', '--interval', '0', '--cpu-budget', 'none', '--no-nice'];
/** For the many frames. The benchmark of watching covers the memory of the analysis. */
const LIGHT = ['--schemes', 'zero-block', '--no-findings'];
const HOLDER = fileURLToPath(new URL('support/holder.js', import.meta.url));

/** From before tmux is told to send a key until a capture shows the new view, so two runs of tmux are included. */
async function keyLatenciesMs(terminal) {
  const latenciesMs = [];
  for (let count = 1; count <= KEYS; count++) {
    const tab = count % TABS.length;
    const startMs = performance.now();
    await terminal.press(String(tab + 1));
    await terminal.waitFor((screen) => screen.includes(`[${tab + 1} ${TABS[tab]}]`));
    latenciesMs.push(performance.now() - startMs);
    await sleep(KEY_GAP_MS);
  }
  await terminal.press('1');
  return latenciesMs.sort((a, b) => a - b);
}

async function keyLatency(corpusPath) {
  const holder = spawn(process.execPath, [HOLDER, corpusPath], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  const terminal = await startInTerminal([...FLAT_OUT, '--pid', holder.pid], {
    ...SIZE,
    pollMs: 0,
    timeoutMs: 600_000,
  });
  try {
    const [, size] = /([\d.]+ \w+) analysed/.exec(await terminal.waitFor(/Resident over.* analysed/));
    const scanning = await keyLatenciesMs(terminal);
    holder.kill('SIGKILL');
    await terminal.waitFor(/EXITED/);
    const idle = await keyLatenciesMs(terminal);
    const figures = (sorted) => [0.5, 0.99, 1].map((share) => sorted[Math.ceil(share * KEYS) - 1].toFixed(0));
    console.log(`Milliseconds from a key to its view on a ${SIZE.columns}x${SIZE.rows} screen, ${KEYS} keys each:\n`);
    printTable([
      ['while', 'median', '99th percentile', 'worst'],
      [`scanning ${size}`, ...figures(scanning)],
      ['idle', ...figures(idle)],
    ]);
  } finally {
    holder.kill('SIGKILL');
    await terminal.close();
  }
}

async function memoryOverFrames() {
  const target = await startTarget('scribbler.c');
  const terminal = await startInTerminal([...FLAT_OUT, ...LIGHT, '--pid', target.pid], SIZE);
  const size = FRAMES / PARTS;
  const parts = Array.from({ length: PARTS }, () => []);
  try {
    for (let frame = 0; frame < FRAMES; await sleep(100)) {
      await target.ask('w 16');
      frame = Number(/frame (\d+)/.exec(await terminal.waitFor(/frame \d+/))[1]);
      parts[Math.floor(frame / size)]?.push(statusBytes(terminal.pid(), 'VmRSS') / 2 ** 20);
    }
  } finally {
    await Promise.all([terminal.close(), target.stop()]);
  }
  console.log('\nResident memory of the dashboard, which draws every frame of a small target that keeps changing:\n');
  printTable([
    ['frames', 'median MiB', 'peak MiB', 'median over that of the second part'],
    ...parts.map((part, at) => [
      `${at * size + 1}-${(at + 1) * size}`,
      median(part).toFixed(0),
      Math.max(...part).toFixed(0),
      (median(part) / median(parts[1])).toFixed(2),
    ]),
  ]);
}

export async function run({ corpus }) {
  await keyLatency(await corpus());
  await memoryOverFrames();
}
