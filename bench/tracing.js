import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { cachegrindMisses } from '../test/support/cachegrind.js';
import { MEMFOLD, printTable } from './support/measure.js';
import { startTracedService } from './support/traced-service.js';

export const title = 'Tracing: its cost, and the baseline beside Cachegrind';

const CONNECTIONS = 4;
const NODE_SCRIPT =
  'const map = new Map(); for (let i = 0; i < 2e5; i++) map.set(`key${i}`, { i }); JSON.parse(JSON.stringify([...map]));';

/** Requests per second once the JIT has settled, which takes longer under the tracer. */
async function throughput(service, warmUpSeconds) {
  try {
    await runLoad(service.url, { durationSeconds: warmUpSeconds, connections: CONNECTIONS });
    return (await runLoad(service.url, { durationSeconds: 10, connections: CONNECTIONS })).requestsPerSecond;
  } finally {
    await service.stop();
  }
}

function besideCachegrind(name, command, folder) {
  const file = join(folder, `${name}.mft`);
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, LANG: 'C.UTF-8' };
  const memfold = (...args) => execFileSync(MEMFOLD[0], [MEMFOLD[1], ...args], { env, stdio: 'pipe' });
  memfold('trace', '-o', file, '--', ...command);
  const { misses } = JSON.parse(memfold('simulate', file, '--schemes', 'baseline', '--json')).schemes[0].details;
  const expected = cachegrindMisses(command, folder).misses;
  return [name, misses, expected, `${(100 * (misses / expected - 1)).toFixed(1)}%`];
}

export async function run({ folder }) {
  const lines = join(folder, 'lines');
  writeFileSync(lines, Array.from({ length: 200_000 }, (_, line) => Math.imul(line, 0x9e3779b1) >>> 0).join('\n'));
  printTable([
    ['Program', 'baseline misses', "Cachegrind's", 'Difference'],
    besideCachegrind('sort', ['sort', '--parallel=1', '-o', `${lines}.sorted`, lines], folder),
    besideCachegrind('xz', ['xz', '-3', '-T1', '-kf', lines], folder),
    besideCachegrind('node', [process.execPath, '--predictable', '-e', NODE_SCRIPT], folder),
  ]);
  const plain = await throughput(await startService(), 5);
  const traced = await throughput(await startTracedService(['-o', join(folder, 'service.mft')]), 30);
  console.log();
  printTable([
    ['Example service', 'Requests per second', 'Slowdown'],
    ['alone', plain.toFixed(0), ''],
    ['traced', traced.toFixed(0), `${(plain / traced).toFixed(1)}x`],
  ]);
}
