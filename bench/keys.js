// How fast the real dashboard, in tmux, answers keys while it scans 1 GiB.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { TABS } from '../dist/cli/dashboard/view-state.js';
import { startInTerminal } from '../test/support/terminal.js';
import { printTable } from './support/measure.js';

export const title = "The dashboard's keys";

const KEYS = 200;
const KEY_GAP_MS = 50;
const SIZE = { columns: 200, rows: 60 };
/** One analysis follows another, at full priority: the worst that a key can meet. */
const FLAT_OUT = ['top', '--interval', '0', '--cpu-budget', 'none', '--no-nice'];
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

export async function run({ corpus }) {
  const holder = spawn(process.execPath, [HOLDER, await corpus()], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  const terminal = await startInTerminal([...FLAT_OUT, '--pid', holder.pid], {
    ...SIZE,
    settleLooks: 0,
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
