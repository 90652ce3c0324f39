import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { median, MEMFOLD, printTable } from './support/measure.js';

export const title = 'What a scan does to a service: latency under load, and event-loop delay in-process';

const ROUNDS = 3;
const LOAD = { durationSeconds: 4, connections: 8 };
const SELF_SCAN = fileURLToPath(new URL('support/self-scan.js', import.meta.url));

const execute = ([command, ...args]) => promisify(execFile)(command, args, { maxBuffer: Infinity });
const medianOf = (results, field) => median(results.map((result) => result[field]));
const ms = (value) => `${value.toFixed(1)} ms`;

/** Scans follow one another for as long as the load lasts, which is the worst case. */
async function loadDuring(url, scan) {
  let isLoading = true;
  const scanning = async () => {
    while (scan && isLoading) await execute(scan);
  };
  const [result] = await Promise.all([runLoad(url, LOAD).finally(() => (isLoading = false)), scanning()]);
  return result;
}

async function serviceRows() {
  const { url, pid, stop } = await startService();
  try {
    const analyze = [...MEMFOLD, 'analyze', '--pid', String(pid)];
    const cases = [
      { name: 'no scan' },
      { name: 'analyze', scan: analyze },
      { name: 'nice analyze --threads 1', scan: ['nice', '-n', '19', ...analyze, '--threads', '1'] },
      { name: 'analyze --pause', scan: [...analyze, '--pause'] },
    ].map((entry) => ({ ...entry, results: [] }));
    await runLoad(url, LOAD);
    for (let round = 0; round < ROUNDS; round++) {
      for (const { scan, results } of cases) results.push(await loadDuring(url, scan));
    }
    return cases.map(({ name, results }) => [
      name,
      medianOf(results, 'requestsPerSecond').toFixed(0),
      ms(medianOf(results, 'p99Ms')),
      `${(medianOf(results, 'p99Ms') / medianOf(cases[0].results, 'p99Ms')).toFixed(2)}x`,
      ms(medianOf(results, 'maxMs')),
    ]);
  } finally {
    await stop();
  }
}

async function eventLoopRows() {
  const runs = [];
  for (let round = 0; round < ROUNDS; round++) {
    runs.push(JSON.parse((await execute([process.execPath, '--expose-gc', SELF_SCAN])).stdout));
  }
  const row = (name, results) => [name, ms(medianOf(results, 'p99Ms')), ms(medianOf(results, 'maxMs'))];
  return [
    row(
      'at rest',
      runs.map((run) => run.rest),
    ),
    row(
      'analyze({ pid: process.pid })',
      runs.map((run) => run.scan),
    ),
  ];
}

export async function run() {
  printTable([['Example service', 'Requests/s', 'p99', 'Ratio', 'Longest'], ...(await serviceRows())]);
  console.log();
  printTable([['Event-loop delay, 1 ms timer', 'p99', 'Longest'], ...(await eventLoopRows())]);
}
