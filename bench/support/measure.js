import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const MEMFOLD = [process.execPath, fileURLToPath(new URL('../../dist/bin/memfold.cjs', import.meta.url))];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Runs a command once under GNU time, with an empty environment: NODE_OPTIONS and the like would weigh on some
 * contenders only. With `keepOutput` the result has what it printed.
 */
export function runTimed(command, { keepOutput = false } = {}) {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    stdio: ['ignore', keepOutput ? 'pipe' : 'ignore', 'pipe'],
    env: {},
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${error?.message ?? stderr}`);
  const peakMiB = Number(stderr.trim().split('\n').at(-1)) / 1024;
  return { seconds: (performance.now() - start) / 1000, peakMiB, stdout };
}

/** Runs the commands in turn, `rounds` times, so that noise hits all alike. Gives each one's median time and peak RSS. */
export function race(commands, rounds = 5) {
  const runs = commands.map(() => []);
  for (let round = 0; round < rounds; round++)
    commands.forEach((command, index) => runs[index].push(runTimed(command)));
  return runs.map((results) => ({
    seconds: median(results.map((result) => result.seconds)),
    peakMiB: Math.max(...results.map((result) => result.peakMiB)),
  }));
}

/** Prints rows as a Markdown table; the first is the heading. */
export function printTable([heading, ...rows]) {
  const widths = heading.map((_, column) => Math.max(...[heading, ...rows].map((row) => String(row[column]).length)));
  const line = (row) => `| ${row.map((cell, column) => String(cell).padEnd(widths[column])).join(' | ')} |`;
  console.log([heading, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n'));
}
