// Runs the built command as a user would.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CLI_PATH = fileURLToPath(new URL('../../dist/bin/memfold.cjs', import.meta.url));

/** A fixed environment, so that the output does not depend on who runs the tests. */
const BASE_ENV = { PATH: process.env.PATH, LANG: 'C.UTF-8' };
const TIMEOUT_MS = 120_000;

/**
 * Starts memfold. `result` resolves to `{ status, signal, stdout, stderr }`. Options are those of `spawn`, and
 * `launcher`: a command with arguments that runs memfold in turn.
 */
export function startCli(args, { env, launcher = [], ...options } = {}) {
  const [command, ...commandArgs] = [...launcher, process.execPath, CLI_PATH, ...args.map(String)];
  const child = spawn(command, commandArgs, {
    env: { ...BASE_ENV, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name]?.setEncoding('utf8').on('data', (text) => (output[name] += text));
  const result = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, result };
}

export function runCli(args, options) {
  return startCli(args, options).result;
}

/** Runs a command with `--json`, which must succeed, and returns what it printed. */
export async function cliJson(args, options) {
  const { status, stdout, stderr } = await runCli([...args, '--json'], options);
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

/** A user's mistake gets status 2, nothing on stdout, and one line on stderr that matches `pattern`. */
export function assertFailure({ status, stdout, stderr }, pattern) {
  assert.match(stderr, /^memfold: [^\n]+\n$/);
  assert.match(stderr, pattern);
  assert.equal(stdout, '');
  assert.equal(status, 2);
}
