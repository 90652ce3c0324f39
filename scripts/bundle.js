// Replaces the command's and the worker threads' entry points in dist/ with bundles. Each thread would otherwise load
// hundreds of small modules, which takes longer than a small analysis. The library keeps the files that tsc wrote.
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { relative, sep } from 'node:path';
import { build } from 'esbuild';

const workers = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('worker.ts'));

/** Modules find their neighbours through `import.meta.url`, so each keeps the URL that it has unbundled. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const unbundled = relative('.', path).replaceAll(sep, '/').replace(/\.ts$/, '.js');
      const url = `(import.meta.url.replace(/(.*\\/dist\\/).*/, '$1') + '${unbundled}')`;
      return { contents: (await readFile(path, 'utf8')).replaceAll('import.meta.url', () => url), loader: 'ts' };
    });
  },
};

rmSync('dist/chunks', { recursive: true, force: true });
await build({
  entryPoints: ['cli/main.ts', ...workers.map((path) => `src/${path}`)],
  outbase: '.',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  plugins: [keepModuleUrls],
});
chmodSync('dist/cli/main.js', 0o755);
