import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { MEMFOLD } from './measure.js';

const SERVICE_PATH = fileURLToPath(new URL('../../examples/service.js', import.meta.url));

/** Starts the example service under `memfold trace FLAGS`, with no secret in its environment. */
export async function startTracedService(flags) {
  const [node, ...args] = [...MEMFOLD, 'trace', ...flags, '--', process.execPath, SERVICE_PATH, '--port', '0'];
  const env = { PATH: process.env.PATH, HOME: process.env.HOME };
  const child = spawn(node, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGTERM');
    await exited;
  };
  for await (const line of createInterface({ input: child.stdout })) {
    const url = /http:\S+/.exec(line)?.[0];
    if (url) return { url, exited, stop };
  }
  throw new Error('the traced service ended before it listened');
}
