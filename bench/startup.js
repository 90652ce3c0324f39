// MEMFOLD_BENCH_NODE names the Node that runs the service; by default it is this one.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { startCompiler } from './support/corpus.js';
import { MEMFOLD, printTable, race, runTimed } from './support/measure.js';

export const title = 'Start to finish: --help, and the full report on a live service';

const HELP_ROUNDS = 21;
const REPORT_ROUNDS = 5;
/** With these, the report still has its regions and findings. */
const TODAY = 'ksm,zram-lz4';

/** The snapshot comes last, because it leaves the service much larger. */
async function raceOnService(node, folder) {
  const service = await startCompiler({ node, file: 'snapshotter.js', args: ['small'] });
  try {
    const analyze = [...MEMFOLD, 'analyze', '--pid', String(service.pid), '--json'];
    const [full, short] = race([analyze, [...analyze, '--schemes', TODAY]], REPORT_ROUNDS);
    const { memory } = JSON.parse(runTimed(analyze, { keepOutput: true }).stdout);
    service.stdin.write(`${join(folder, 'service.heapsnapshot')}\n`);
    const [snapshotSeconds] = await once(service.stdout, 'data');
    return { analyzedMiB: memory.analyzedBytes / 2 ** 20, full, short, snapshotSeconds: Number(snapshotSeconds) };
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
  const { analyzedMiB, full, short, snapshotSeconds } = await raceOnService(node, folder);
  const peer = `writeHeapSnapshot, Node ${version}`;
  printTable([
    ['Run', 'Wall time', 'Peer', 'Its time', 'Ratio'],
    row('--help', help.seconds, 'node -e 0', bare.seconds),
    row(`the default report on ${analyzedMiB.toFixed(0)} MiB`, full.seconds, peer, snapshotSeconds),
    row(`the same with --schemes ${TODAY}`, short.seconds, peer, snapshotSeconds),
  ]);
}
