import { fileURLToPath } from 'node:url';
import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { startCompiler } from './support/corpus.js';
import { median, printTable, runTimed } from './support/measure.js';

export const title = 'Regions and findings: CPU time in a new process, beside reading the memory once';

const ROUNDS = 5;
const PROBE = fileURLToPath(new URL('support/survey-once.js', import.meta.url));

function measure(name, pid) {
  const runs = Array.from({ length: ROUNDS }, () =>
    JSON.parse(runTimed([process.execPath, PROBE, String(pid)], { keepOutput: true }).stdout),
  );
  const [mebibytes, survey, read] = ['mebibytes', 'survey', 'read'].map((key) => median(runs.map((run) => run[key])));
  return [name, `${mebibytes.toFixed(0)} MiB`, `${survey.toFixed(2)} s`, `${(survey / read).toFixed(1)}x one read`];
}

export async function run() {
  const rows = [['Target', 'RssAnon', 'CPU time', 'Ratio']];
  const service = await startService();
  try {
    await runLoad(service.url, { durationSeconds: 2, connections: 8 });
    rows.push(measure('the example service', service.pid));
  } finally {
    await service.stop();
  }
  const compiler = await startCompiler();
  try {
    rows.push(measure('the TypeScript compiler', compiler.pid));
  } finally {
    compiler.kill('SIGKILL');
  }
  printTable(rows);
}
