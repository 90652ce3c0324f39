// Replaces the command's and the worker threads' entry points in dist/ with bundles. Each thread would otherwise load
// hundreds of small modules, which takes longer than a small analysis. The library keeps the files that tsc wrote.
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';

const workers = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('worker.ts'));

/** Modules find their neighbours through `import.meta.url`, so each keeps the URL that it has unbundled. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const unbundled = relative('.', path).replaceAll(sep, '/').replace(/\.ts$/, '.js');
      const url = `(import.meta.url.replace(/(.*\\/dist\\/).*/, '$1') + '${unbundled}')`;
      const source = (await readFile(path, 'utf8')).replaceAll('import.meta.url', () => url);
      return { contents: source, loader: 'ts' };
    });
  },
};

/** Finding and loading commander's files would be much of the time of `--help`. Its licence goes along. */
const includeCommander = {
  name: 'include-commander',
  setup({ onResolve, onLoad }) {
    const path = createRequire(import.meta.url).resolve('commander');
    onResolve({ filter: /^commander$/ }, () => ({ path }));
    // It spawns only for external subcommands, and loading that module takes a tenth of the time.
    onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.startsWith(dirname(path)) ? { path: 'child_process', namespace: 'lazy' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'lazy' }, () => ({
      contents: "exports.spawn = (...args) => require('node:child_process').spawn(...args);",
    }));
    onLoad({ filter: /commander[\\/]index\.js$/ }, async () => ({
      contents: `/*! commander\n${await readFile(join(path, '../LICENSE'), 'utf8')}*/\n${await readFile(path, 'utf8')}`,
    }));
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
  // commander asks for Node's own modules with `require`.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module';\nconst require = requireAt(import.meta.url);",
  },
  plugins: [keepModuleUrls, includeCommander],
});
chmodSync('dist/cli/main.js', 0o755);
