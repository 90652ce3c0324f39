// MEMFOLD_BENCH_TRACE names a file in which the trace is kept between runs.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runLoad } from '../examples/traffic.js';
import { MEMFOLD, printTable, runTimed } from './support/measure.js';
import { startTracedService } from './support/traced-service.js';

export const title = 'Replay of the example service under load';

async function record(file) {
  const service = await startTracedService(['-o', file, '--start-after', '90s', '--max-records', '20000000']);
  // The load fails when the trace is full and the service is ended.
  await runLoad(service.url, { durationSeconds: 900, connections: 4 }).catch(() => undefined);
  await service.stop();
}

function row(name, file, flags) {
  const { seconds, peakMiB, stdout } = runTimed([...MEMFOLD, 'simulate', file, '--json', ...flags], {
    keepOutput: true,
  });
  const { trace, schemes } = JSON.parse(stdout);
  const millions = trace.records / 1e6;
  const sizes = [trace.footprintBytes / 2 ** 20, peakMiB].map((size) => `${size.toFixed(0)} MiB`);
  return [
    name,
    schemes.length,
    `${millions.toFixed(1)}M`,
    `${seconds.toFixed(1)} s`,
    `${(millions / seconds).toFixed(2)}M`,
    ...sizes,
  ];
}

export async function run({ folder }) {
  const file = process.env.MEMFOLD_BENCH_TRACE ?? join(folder, 'replay.mft');
  if (!existsSync(file)) await record(file);
  const half = join(folder, 'half.mft');
  const bytes = readFileSync(file);
  writeFileSync(half, bytes.subarray(0, bytes.length >> 1), { mode: 0o600 });
  const baselines = ['--schemes', 'baseline'];
  printTable([
    ['Run', 'Designs', 'Records', 'Wall time', 'Records per second', 'Footprint', 'Peak RSS'],
    row('baseline, half of the file', half, baselines),
    row('baseline', file, baselines),
    row('the default set', file, []),
  ]);
}
