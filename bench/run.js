// npm run bench [-- NAME...]: runs the benchmarks in this folder. Each compares with its peers in the same run.
// MEMFOLD_BENCH_CORPUS names a file in which the heap pages are kept between runs.
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeCorpus } from './support/corpus.js';

const known = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.js') && file !== 'run.js')
  .map((file) => file.slice(0, -3));
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${known.join(', ')}.`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'memfold-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

/** The path of 1 GiB of real heap pages, gathered on first use. */
async function corpus() {
  const path = process.env.MEMFOLD_BENCH_CORPUS ?? join(folder, 'heap.raw');
  if (!existsSync(path)) {
    console.error('Gathering 1 GiB of heap pages from TypeScript compiler processes ...');
    console.error(`${await writeCorpus(path, 2 ** 30)} processes gave them.`);
  }
  return path;
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of names) {
  const { title, run } = await import(`./${name}.js`);
  console.log(`\n## ${title}\n`);
  await run({ folder, corpus });
}
