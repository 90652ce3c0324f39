// Starts the small programs of test/targets/ as real processes.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './scratch.js';

/** Some seconds after Node goes idle, V8's memory reducer would move its objects and shrink its young generation. */
const HOLD_STILL = '--no-memory-reducer';

const executables = new Map();

/** The executable of a C file, built once. */
export function compile(path) {
  if (!executables.has(path)) {
    const directory = scratchFolder();
    execFileSync('cc', ['-O1', '-pthread', '-o', join(directory, 'target'), path]);
    executables.set(path, join(directory, 'target'));
  }
  return executables.get(path);
}

/**
 * Starts test/targets/NAME with an empty environment, so that no secret reaches a dump, and waits for its first line
 * of output, which is JSON and becomes `ready`; and then, unless it is `restless`, until it has come to rest. A target
 * lives until its standard input ends. Call `stop()` afterwards.
 *
 * `nextLine()` gives the next line of JSON, and `ask(text)` sends a line first. With `coreDirectory` the target runs
 * there, and the kernel may write its core. A NAME that ends in `.c` is compiled first. `launcher` is a command
 * that becomes the target in turn, such as `env NAME=VALUE`.
 */
export async function startTarget(
  name,
  { args = [], nodeArgs = [], node = process.execPath, coreDirectory, launcher = [], restless = false } = {},
) {
  const path = fileURLToPath(new URL(`../targets/${name}`, import.meta.url));
  const command = name.endsWith('.c') ? [compile(path), ...args] : [node, HOLD_STILL, ...nodeArgs, path, ...args];
  command.unshift(...launcher);
  if (coreDirectory) command.unshift('/bin/sh', '-c', 'ulimit -c unlimited; exec "$@"', 'sh');
  const stdio = ['pipe', 'pipe', 'inherit'];
  const child = spawn(command[0], command.slice(1), { env: {}, cwd: coreDirectory, stdio });
  const exited = once(child, 'exit');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function nextLine() {
    const { value, done } = await lines.next();
    if (done) throw new Error(`${name} ended without an answer: ${await exited}`);
    return JSON.parse(value);
  }
  function ask(text = '') {
    child.stdin.write(`${text}\n`);
    return nextLine();
  }
  async function stop() {
    child.kill('SIGKILL');
    await exited;
    // The pipes would otherwise close some time later, under a test that counts descriptors.
    for (const pipe of [child.stdin, child.stdout]) pipe.destroy();
  }
  try {
    const ready = await nextLine();
    if (!restless) await untilAtRest(child.pid);
    return { pid: child.pid, child, exited, ready, nextLine, ask, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** As `startTarget`, until the test `t` ends. */
export async function started(t, name, options) {
  const target = await startTarget(name, options);
  t.after(target.stop);
  return target;
}

/** A size from /proc/PID/status, such as `RssAnon`. */
export function statusBytes(pid, field) {
  return 1024 * Number(new RegExp(`^${field}:\\s*(\\d+) kB`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

/** The scheduler's letter for a process: `T` is stopped by a signal, and `t` by a tracer. */
export function processState(pid) {
  return /^State:\s*(\S)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
}

/** The letter of each thread, less those that end while they are listed. */
export function threadStates(pid) {
  const unlessGone = (read) => {
    try {
      return read();
    } catch (error) {
      if (error.code === 'ENOENT' || error.code === 'ESRCH') return [];
      throw error;
    }
  };
  const threads = unlessGone(() => readdirSync(`/proc/${pid}/task`));
  return threads.flatMap((thread) => unlessGone(() => processState(`${pid}/task/${thread}`)));
}

/** After its answer a target still touches new pages, and V8 sweeps and compiles on other threads. */
export function untilAtRest(pid) {
  // Twice, because a thread may wake one that was looked at before it, and go to sleep.
  const allSleep = () => threadStates(pid).every((state) => state !== 'R' && state !== 'D');
  return waitUntil(() => allSleep() && allSleep());
}

/** Stops a process with SIGSTOP, which reaches each thread in its own time. */
export function freeze(pid) {
  process.kill(pid, 'SIGSTOP');
  return waitUntil(() => threadStates(pid).every((state) => state === 'T'));
}

/** A zombie has ended, whether or not anything has collected it. */
export function isRunning(pid) {
  try {
    return processState(pid) !== 'Z';
  } catch {
    return false;
  }
}

export async function waitUntil(condition, timeoutMs = 90_000) {
  const deadline = Date.now() + timeoutMs;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition}`);
    await sleep(10);
  }
}
