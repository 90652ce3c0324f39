import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const SERVICE_PATH = fileURLToPath(new URL('service.js', import.meta.url));

/**
 * Starts service.js on a free port and resolves to `{ url, pid, stop, stopWhenIdle }`. It inherits no environment, so
 * that no secret of yours is in its memory, and it ends when this process does.
 */
export async function startService(args = []) {
  const child = spawn(process.execPath, [SERVICE_PATH, '--port', '0', ...args], {
    env: {},
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  /** Stops it once this process has nothing else left to do. */
  const stopWhenIdle = () => {
    for (const handle of [child, child.channel, child.stdout]) handle.unref();
    process.once('beforeExit', () => {
      child.ref();
      return stop();
    });
  };
  for await (const line of createInterface({ input: child.stdout })) {
    const url = /http:\S+/.exec(line)?.[0];
    if (url) return { url, pid: child.pid, stop, stopWhenIdle };
  }
  await stop();
  throw new Error('the example service ended before it listened');
}
