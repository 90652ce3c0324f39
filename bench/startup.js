// MEMFOLD_BENCH_NODE names the Node that runs the service; by default it is this one.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { startCompiler } from './support/corpus.js';
import { median, MEMFOLD, printTable, race, runTimed } from './support/measure.js';

export const title = 'Start to finish: --help, and the full report on a live service';

const HELP_ROUNDS = 21;
const REPORT_ROUNDS = 5;

/** The snapshot comes last, because it leaves the service much larger. */
async function raceOnService(node, folder) {
  const service = await startCompiler(node, [], 'snapshotter.js');
  try {
    const analyze = [...MEMFOLD, 'analyze', '--pid', String(service.pid), '--json'];
    const reports = Array.from({ length: REPORT_ROUNDS }, () => runTimed(analyze, { keepOutput: true }));
    service.stdin.write(`${join(folder, 'service.heapsnapshot')}\n`);
    const [snapshotSeconds] = await once(service.stdout, 'data');
    return {
      analyzedMiB: JSON.parse(reports[0].stdout).memory.analyzedBytes / 2 ** 20,
      reportSeconds: median(reports.map(({ seconds }) => seconds)),
      snapshotSeconds: Number(snapshotSeconds),
    };
  } finally {
    service.kill('SIGKILL');
  }
}

const row = (name, seconds, peerName, peerSeconds) => [
  name,
  `${seconds.toFixed(3)} s`,
  peerName,
  `${peerSeconds.toFixed(3)} s`,
  `${(seconds / peerSeconds).toFixed(2)}x`,
];

export async function run({ folder }) {
  const node = process.env.MEMFOLD_BENCH_NODE ?? process.execPath;
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  const [bare, help] = race(
    [
      [process.execPath, '-e', '0'],
      [...MEMFOLD, '--help'],
    ],
    HELP_ROUNDS,
  );
  const { analyzedMiB, reportSeconds, snapshotSeconds } = await raceOnService(node, folder);
  printTable([
    ['Run', 'Wall time', 'Peer', 'Its time', 'Ratio'],
    row('--help', help.seconds, 'node -e 0', bare.seconds),
    row(
      `report on ${analyzedMiB.toFixed(0)} MiB`,
      reportSeconds,
      `writeHeapSnapshot, Node ${version}`,
      snapshotSeconds,
    ),
  ]);
}
