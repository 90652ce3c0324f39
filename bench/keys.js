// How fast the real dashboard, in tmux, answers keys while it scans 1 GiB.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { TABS } from '../dist/cli/dashboard/view-state.js';
import { startInTerminal } from '../test/support/terminal.js';
import { printTable } from './support/measure.js';

export const title = "The dashboard's keys";

const KEYS = 200;
const KEY_GAP_MS = 50;
const GIVE_UP_MS = 10_000;
const { PATH } = process.env;
const SIZE = { columns: 200, rows: 60 };
/** One analysis follows another, at full priority: the worst that a key can meet. */
const FLAT_OUT = ['top', '--interval', '0', '--cpu-budget', 'none', '--no-nice'];
const HOLDER = fileURLToPath(new URL('support/holder.js', import.meta.url));

/** Runs tmux commands through one client, since starting one for each would take longer than the dashboard does. */
function controlClient({ folder }) {
  const client = spawn('tmux', ['-u', '-S', 'socket', '-C', 'attach', '-f', 'no-output'], {
    cwd: folder,
    env: { PATH },
  });
  const lines = createInterface({ input: client.stdout })[Symbol.asyncIterator]();
  async function nextAnswer() {
    let answer = '';
    for (let line; !/^%(end|error)/.test((line = (await lines.next()).value ?? '%error'));) answer += `${line}\n`;
    return answer;
  }
  const attached = nextAnswer();
  async function ask(command) {
    await attached;
    client.stdin.write(`${command}\n`);
    return nextAnswer();
  }
  return { ask, close: () => client.stdin.end() };
}

/** From before tmux is told to send a key until a capture shows the new view. */
async function keyLatenciesMs(terminal) {
  const tmux = controlClient(terminal);
  const latenciesMs = [];
  await tmux.ask('send-keys 1');
  for (let count = 1; count <= KEYS; count++) {
    const tab = count % TABS.length;
    const startMs = performance.now();
    await tmux.ask(`send-keys ${tab + 1}`);
    while (!(await tmux.ask('capture-pane -p')).includes(`[${tab + 1} ${TABS[tab]}]`)) {
      if (performance.now() - startMs > GIVE_UP_MS) throw new Error(`the dashboard did not show its ${TABS[tab]}`);
      await sleep(1);
    }
    latenciesMs.push(performance.now() - startMs);
    await sleep(KEY_GAP_MS);
  }
  await tmux.ask('send-keys 1');
  tmux.close();
  return latenciesMs.sort((a, b) => a - b);
}

export async function run({ corpus }) {
  const holder = spawn(process.execPath, [HOLDER, await corpus()], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  const terminal = await startInTerminal([...FLAT_OUT, '--pid', holder.pid], {
    ...SIZE,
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
