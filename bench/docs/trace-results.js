// node bench/docs/trace-results.js [TRACE.json [SNAPSHOT.json]]: rewrites the tables of docs/trace-results.md.
// The files are earlier reports of `simulate` on MEMFOLD_BENCH_TRACE, and of `analyze`. Without them, all is measured.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { simulate } from '../../dist/src/index.js';
import { gainLabel, metricLabel } from '../../dist/src/render/labels.js';
import { rowsOf } from '../../dist/src/render/rows.js';
import { causesLabel, traceLabel, traceTables } from '../../dist/src/render/trace-tables.js';
import { serviceSnapshot, serviceTrace } from '../support/service-trace.js';

const PAGE = fileURLToPath(new URL('../../docs/trace-results.md', import.meta.url));
const TABLES = /(?<=<!-- tables -->\n).*(?=<!-- end of tables -->)/s;

/** The last holds every page of the trace, so that its misses are the cold ones. */
const LARGER_CACHES_MIB = [16, 32, 256];

async function largerCachesLine(file, report) {
  const missesOf = ({ schemes }) => schemes.find(({ id }) => id === 'baseline').details.misses;
  const shares = [];
  for (const sizeMiB of LARGER_CACHES_MIB) {
    const larger = await simulate({ file, schemes: ['baseline'], llcBytes: sizeMiB * 2 ** 20 });
    shares.push(`${Math.round((100 * missesOf(larger)) / missesOf(report))}% at ${sizeMiB} MiB`);
  }
  return `Of the baseline's misses, a larger plain cache keeps ${shares.join(', ')}. Those last are the cold misses.`;
}

function boundOf(snapshot, id) {
  const result = snapshot.schemes.find((scheme) => scheme.id === id);
  return result?.bandwidth ? gainLabel({ ...rowsOf(result)[0].bandwidth, bound: undefined }) : undefined;
}

function remarkOf({ figures }) {
  const { reads, writes, ...own } = figures.details.offChipBytes ?? {};
  const offChipBytes = Object.fromEntries(Object.entries(own).filter(([, bytes]) => bytes >= (reads + writes) / 100));
  const remarks = [
    figures.metric && metricLabel(figures.metric),
    causesLabel({ figures: { details: { offChipBytes } } }),
    figures.note?.replace(/^capacity at the end of the trace(, )?/, ''),
  ];
  return remarks.filter(Boolean).join('; ');
}

function markdownOf({ title, header, rows }, snapshot) {
  const lines = [
    ['Design', ...header, 'snapshot bound', 'Overheads and notes'],
    ['---', ...header.map(() => '--:'), '--:', '---'],
    ...rows.map(({ design, cells }) => [`\`${design.id}\``, ...cells, boundOf(snapshot, design.id), remarkOf(design)]),
  ];
  return `### ${title}\n\n${lines.map((cells) => `| ${cells.map((cell) => cell ?? '').join(' | ')} |`).join('\n')}`;
}

const [tracePath, snapshotPath] = process.argv.slice(2);
const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
const folder = mkdtempSync(join(tmpdir(), 'memfold-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const file = await serviceTrace(folder);
const report = tracePath ? read(tracePath) : await simulate({ file });
const snapshot = snapshotPath ? read(snapshotPath) : await serviceSnapshot();
const parts = [
  `The trace has ${traceLabel(report.trace)}. The snapshot has ${Math.round(snapshot.memory.analyzedBytes / 2 ** 20)} MiB.`,
  await largerCachesLine(file, report),
  ...traceTables(report, report.trace).map((table) => markdownOf(table, snapshot)),
];
const page = readFileSync(PAGE, 'utf8').replace(TABLES, () => `\n${parts.join('\n\n')}\n\n`);
writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
