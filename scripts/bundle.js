// Bundles the command and the scripts of worker threads into dist/bin/. The library keeps the files that tsc wrote.
// Each thread would otherwise load hundreds of small modules, which takes longer than a small analysis.
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, transform } from 'esbuild';
import { rollup } from 'rollup';

const OUT = 'dist/bin';
/**
 * These packages go into the bundle, with their licences. Finding commander's files would be much of the time of
 * `--help`, and Node 20 cannot `require` the other.
 */
const INCLUDED = { commander: 'LICENSE', 'get-east-asian-width': 'license' };
/** V8 folds constants and calls only within one file, and only those declared `const`. So hot code shares a chunk. */
const HOT_CODE = /^src\/(codecs|regions|findings|engine|arrays|trace|schemes|pass)\//;
/** These would slow every start: the portable kernels reserve 10 GB of address space, the rest load parts of Node. */
const LOADED_APART = /portable-kernels|worker|trace\/(record\/|input\/(?!block)|storage\/(format|.*-disk))/;

const posix = (from, path) => relative(from, path).replaceAll(sep, '/');
const workers = readdirSync('src', { recursive: true })
  .filter((path) => path.endsWith('worker.ts'))
  .map((path) => [basename(path, '.ts'), join('dist/src', path.replace(/ts$/, 'js'))]);

/** commander spawns only for external subcommands, and loading that module takes a tenth of the time of `--help`. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:child_process$/ }, () => ({ path: 'child_process', namespace: 'lazy' }));
    onLoad({ filter: /./, namespace: 'lazy' }, () => ({
      contents: "exports.spawn = (...args) => require('child_process').spawn(...args);",
    }));
  },
};

/** A package as one ES module. */
async function moduleOf(name) {
  const entry = fileURLToPath(import.meta.resolve(name));
  const options = { bundle: true, format: 'esm', platform: 'node', write: false, plugins: [lazyChildProcess] };
  const { outputFiles } = await build({ entryPoints: [entry], ...options });
  return outputFiles[0].text;
}

function licenceOf(name) {
  return `/*! ${name}\n${readFileSync(new URL(INCLUDED[name], import.meta.resolve(name)), 'utf8')}*/\n`;
}

const plugin = {
  name: 'memfold',
  resolveId: (id, importer) =>
    importer === undefined || id.startsWith('.') ? null : { id, external: !(id in INCLUDED) },
  load: (id) => (id in INCLUDED ? moduleOf(id) : null),
  // Modules find files through their URL, so each keeps the one that it has unbundled.
  resolveImportMeta: (_, { moduleId }) =>
    `require('node:url').pathToFileURL(__dirname + '/${posix(OUT, moduleId)}').href`,
  // Every thread scans the whole text, which without comments and indentation is half as long. Names stay.
  async renderChunk(text, { moduleIds }) {
    const { code } = await transform(text, { minifyWhitespace: true, lineLimit: 120 });
    return [code, ...moduleIds.filter((id) => id in INCLUDED).map(licenceOf)].join('');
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
