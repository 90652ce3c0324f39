import { join } from 'node:path';
import { writeLoopedTrace } from './support/looped-trace.js';
import { MEMFOLD, printTable, runTimed } from './support/measure.js';
import { serviceTrace } from './support/service-trace.js';

export const title = 'Replay of the example service under load';

const LAP_RECORDS = 250_000;
const LAPS = [2, 8];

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
  const file = await serviceTrace(folder);
  const rows = [row('baseline', file, ['--schemes', 'baseline']), row('the default set', file, [])];
  // A real trace touches more pages as it goes on. Laps of its start differ in their length alone.
  for (const laps of LAPS) {
    const looped = join(folder, 'looped.mft');
    await writeLoopedTrace(file, looped, LAP_RECORDS, laps);
    rows.push(row(`the default set, ${laps} laps of the start`, looped, []));
  }
  printTable([['Run', 'Designs', 'Records', 'Wall time', 'Records per second', 'Footprint', 'Peak RSS'], ...rows]);
}
