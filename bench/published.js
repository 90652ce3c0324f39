import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { analyze } from '../dist/src/index.js';
import { gainLabel, metricLabel } from '../dist/src/render/labels.js';
import { rowsOf } from '../dist/src/render/rows.js';
import { SCHEMES } from '../dist/src/schemes/registry.js';
import { startCompiler } from './support/corpus.js';
import { printTable } from './support/measure.js';

export const title = 'Published figures beside ours on real Node heaps';

async function compilerReport() {
  const child = await startCompiler();
  try {
    return await analyze({ pid: child.pid, pause: true });
  } finally {
    child.kill('SIGKILL');
  }
}

async function serviceReport() {
  const { url, pid, stop } = await startService();
  try {
    await runLoad(url, { durationSeconds: 10, connections: 8 });
    return await analyze({ pid, pause: true });
  } finally {
    await stop();
  }
}

function cell(report, id) {
  const result = report.schemes.find((scheme) => scheme.id === id);
  if (!result || result.family === 'numeric') return 'needs an array';
  const [{ capacity, bandwidth }] = rowsOf(result);
  if (capacity && (!bandwidth || capacity.savedBytes > 0)) return gainLabel(capacity);
  return bandwidth ? `bandwidth ${gainLabel(bandwidth)}` : metricLabel(result.metric);
}

export async function run() {
  const reports = [await compilerReport(), await serviceReport()];
  const [compiler, service] = reports.map(({ memory }) => `${Math.round(memory.analyzedBytes / 2 ** 20)} MiB`);
  printTable([
    ['Scheme', 'Published', `Compiler, ${compiler}`, `Service, ${service}`],
    ...SCHEMES.filter((scheme) => scheme.snapshot).map(({ id, published }) => [
      `\`${id}\``,
      published.summary,
      ...reports.map((report) => cell(report, id)),
    ]),
  ]);
}
