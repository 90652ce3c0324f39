// Runs the built command in a real terminal: a tmux server of its own, on a socket in a temporary folder.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CLI_PATH } from './cli.js';
import { waitUntil } from './target.js';

const POLL_MS = 50;
const SETTLE_MS = 60;
const SETTLE_LOOKS = 3;

const ENDED_TITLE = 'ended';

/**
 * Notes the terminal's modes before and after the command, its pid and its status; then keeps the pane open. The new
 * title goes through the terminal, so once tmux has it, it has all of the command's output.
 */
const WRAPPER = `
stty -g > modes-before
sh -c 'echo $$ > pid; exec "$@"' sh "$@"
status=$?
stty -g > modes-after
echo $status > status
printf '\\033]2;${ENDED_TITLE}\\007'
read line`;

/** Starts `memfold ARGS` with nothing but `env` for an environment, in `folder`. Call `close()` afterwards. */
export async function startInTerminal(
  args,
  { columns = 80, rows = 24, env = {}, nodeArgs = [], timeoutMs = 90_000 } = {},
) {
  const folder = mkdtempSync(join(tmpdir(), 'memfold-terminal-'));
  const { PATH } = process.env;
  async function tmux(...words) {
    const options = { cwd: folder, env: { PATH, LANG: 'C.UTF-8' } };
    return (await promisify(execFile)('tmux', ['-u', '-S', 'socket', '-f', '/dev/null', ...words], options)).stdout;
  }
  const read = (name) => readFileSync(join(folder, name), 'utf8').trim();
  const screen = (...flags) => tmux('capture-pane', '-p', ...flags);

  /** Resolves to the screen once it matches a pattern, or satisfies a function. */
  async function waitFor(condition, ...flags) {
    const matches = (text) => (condition instanceof RegExp ? condition.test(text) : condition(text));
    for (const deadline = Date.now() + timeoutMs; ; await sleep(POLL_MS)) {
      let text = await screen(...flags);
      if (matches(text)) {
        // A large screen reaches the terminal in parts, so the first match may be half drawn.
        for (let look = 0; look < SETTLE_LOOKS; look++) {
          await sleep(SETTLE_MS);
          const later = await screen(...flags);
          if (later === text || !matches(later)) break;
          text = later;
        }
        return text;
      }
      if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition} on this screen:\n${text}`);
    }
  }

  /** Waits for the command to end. `text` is the normal screen with all that has scrolled off it. */
  async function result() {
    const hasEnded = async () => (await tmux('display-message', '-p', '#{pane_title}')).trim() === ENDED_TITLE;
    await waitUntil(hasEnded, timeoutMs).catch(async (cause) => {
      throw new Error(`the command did not end, on this screen:\n${await screen()}`, { cause });
    });
    const flags = await tmux('display-message', '-p', '#{alternate_on}#{cursor_flag}#{keypad_cursor_flag}');
    const isRestored = flags.trim() === '010' && read('modes-before') === read('modes-after');
    return { status: Number(read('status')), isRestored, text: await screen('-J', '-S', '-') };
  }

  async function close() {
    await tmux('kill-server').catch(() => undefined);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  const variables = Object.entries({ PATH, LANG: 'C.UTF-8', TERM: 'tmux-256color', ...env });
  const command = [process.execPath, ...nodeArgs, CLI_PATH, ...args.map(String)];
  writeFileSync(join(folder, 'wrapper.sh'), WRAPPER);
  const launcher = ['env', '-i', ...variables.map((pair) => pair.join('=')), 'sh', 'wrapper.sh'];
  await tmux('new-session', '-d', '-x', String(columns), '-y', String(rows), ...launcher, ...command);
  return {
    ...{ folder, screen, waitFor, result, close },
    pid: () => Number(read('pid')),
    press: (...keys) => tmux('send-keys', ...keys),
    resize: (width, height) => tmux('resize-window', '-x', String(width), '-y', String(height)),
  };
}
