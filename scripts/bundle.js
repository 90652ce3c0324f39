// Bundles the command and the scripts of worker threads into dist/bin/. The library keeps the files that tsc wrote.
// Each thread would otherwise load hundreds of small modules, which takes longer than a small analysis.
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { rollup } from 'rollup';

const OUT = 'dist/bin';
/** Node 20 cannot `require` this package, so it goes into the bundle with its licence. */
const ES_MODULE_ONLY = 'get-east-asian-width';
/** V8 folds constants and calls only within one file, and only those declared `const`. So hot code shares a chunk. */
const HOT_CODE = /^src\/(codecs|regions|findings|engine|arrays|trace|schemes|pass)\//;
/** These would slow every start: the portable kernels reserve 10 GB of address space, the rest load parts of Node. */
const LOADED_APART = /portable-kernels|worker|trace\/(record\/|input\/(?!block)|storage\/(format|.*-disk))/;

const posix = (from, path) => relative(from, path).replaceAll(sep, '/');
const esModulePath = fileURLToPath(import.meta.resolve(ES_MODULE_ONLY));
const workers = readdirSync('src', { recursive: true })
  .filter((path) => path.endsWith('worker.ts'))
  .map((path) => [basename(path, '.ts'), join('dist/src', path.replace(/ts$/, 'js'))]);

const plugin = {
  name: 'memfold',
  resolveId(id, importer) {
    if (id === ES_MODULE_ONLY) return esModulePath;
    return importer === undefined || id.startsWith('.') ? null : { id, external: true };
  },
  // Modules find files through their URL, so each keeps the one that it has unbundled.
  resolveImportMeta: (_, { moduleId }) =>
    `require('node:url').pathToFileURL(__dirname + '/${posix(OUT, moduleId)}').href`,
  // Every thread scans the whole text, which without comments and indentation is half as long. Names stay.
  async renderChunk(text, { moduleIds }) {
    const { code } = await transform(text, { minifyWhitespace: true, lineLimit: 120 });
    if (!moduleIds.some((id) => id.startsWith(dirname(esModulePath)))) return code;
    return `${code}/*! ${ES_MODULE_ONLY}\n${readFileSync(join(esModulePath, '../license'), 'utf8')}*/\n`;
  },
};

const bundle = await rollup({
  input: { memfold: 'dist/cli/main.js', ...Object.fromEntries(workers) },
  plugins: [plugin],
  treeshake: false,
  onwarn({ message }) {
    throw new Error(message);
  },
});
rmSync(OUT, { recursive: true, force: true });
await bundle.write({
  dir: OUT,
  // Node's loader of ES modules takes several times as long.
  format: 'cjs',
  generatedCode: { constBindings: true },
  entryFileNames: '[name].cjs',
  chunkFileNames: '[name].cjs',
  hoistTransitiveImports: false,
  onlyExplicitManualChunks: true,
  manualChunks(id) {
    const path = posix('dist', id);
    return HOT_CODE.test(path) && !LOADED_APART.test(path) ? 'engine' : undefined;
  },
});
chmodSync(join(OUT, 'memfold.cjs'), 0o755);
