// Installs the package outside the checkout as users do, and runs its main job there.
//
//   npm run test:install [-- CASE...]    the cases are below; the default is all of them
//
// MEMFOLD_TEST_NODES lists more Node binaries to install and run with, separated by colons.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const work = mkdtempSync(join(tmpdir(), 'memfold-install-'));
process.on('exit', () => rmSync(work, { recursive: true, force: true }));

const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 2 ** 28, ...options });
const which = (name) => realpathSync(run('sh', ['-c', `command -v ${name}`]).trim());

let packed;
const tarball = () =>
  (packed ??= join(work, run('npm', ['pack', '--pack-destination', work]).trim().split('\n').at(-1)));

/** A PATH with Node and a shell, and no compiler. */
function bareTools(node) {
  const folder = mkdtempSync(join(work, 'bin-'));
  for (const [name, path] of Object.entries({ node, sh: which('sh'), npm: which('npm') }))
    symlinkSync(path, join(folder, name));
  return folder;
}
const allTools = (node) => `${dirname(node)}:${process.env.PATH}`;

const CASES = {
  tarball: { spec: tarball, path: allTools, addon: 'prebuilds' },
  'no-scripts': { spec: tarball, path: bareTools, flags: ['--ignore-scripts'], addon: 'prebuilds' },
  'no-prebuild': { spec: tarball, path: bareTools, flags: ['--ignore-scripts'], remove: 'prebuilds' },
  git: { spec: () => `git+${pathToFileURL(resolve('.'))}`, path: allTools, addon: 'build/Release' },
};

const TYPED_USE = `import { analyze, type Report } from 'memfold';
const report: Report = await analyze({ pid: 1, signal: AbortSignal.timeout(1), onProgress: ({ doneBytes }) => doneBytes.toFixed() });
report.memory.analyzedBytes.toFixed();
// @ts-expect-error: the types are real, and not \`any\`.
report.memory.analyzedBytes.toUpperCase();
`;

async function checkLive(node, options) {
  const target = spawn(node, ['-e', 'console.log(); process.stdin.resume()'], { env: {} });
  try {
    await once(target.stdout, 'data');
    const report = JSON.parse(
      run('node_modules/.bin/memfold', ['analyze', '--json', '--pid', `${target.pid}`], options),
    );
    assert.equal(report.engine.name, 'native');
    assert.ok(report.memory.analyzedBytes > 2 ** 20 && report.schemes.length > 10);
  } finally {
    target.kill();
  }
}

async function check({ spec, path, flags = [], addon, remove }, node) {
  const cwd = mkdtempSync(join(work, 'app-'));
  const options = { cwd, env: { ...process.env, PATH: path(node) } };
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  run('npm', ['install', '--no-audit', '--prefer-offline', ...flags, spec()], options);
  const installed = join(cwd, 'node_modules/memfold');
  if (remove) rmSync(join(installed, remove), { recursive: true });
  if (addon) {
    assert.ok(existsSync(join(installed, addon)), `${addon} is missing`);
    await checkLive(node, options);
  }

  writeFileSync(join(cwd, 'pages'), Buffer.alloc(8192, 'page'));
  const use = `import { analyze } from 'memfold'; console.log(JSON.stringify(await analyze({ files: ['pages'], format: 'raw' })))`;
  const { engine, schemes } = JSON.parse(run('node', ['--input-type=module', '-e', use], options));
  assert.equal(schemes.find(({ id }) => id === 'ksm').details.pagesSharing, 1);
  assert.equal(engine.name, addon ? 'native' : 'portable');
  if (!addon) assert.match(engine.fallbackReason, /npm rebuild/);

  writeFileSync(join(cwd, 'use.ts'), TYPED_USE);
  mkdirSync(join(cwd, 'node_modules/@types'), { recursive: true });
  if (!existsSync(join(cwd, 'node_modules/@types/node')))
    symlinkSync(resolve('node_modules/@types/node'), join(cwd, 'node_modules/@types/node'));
  const tsc = [
    resolve('node_modules/typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--types',
    'node',
  ];
  if (node === process.execPath) run(node, [...tsc, 'use.ts'], { cwd });
  rmSync(cwd, { recursive: true });
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
for (const name of names) {
  assert.ok(CASES[name], `There is no case "${name}". There are: ${Object.keys(CASES).join(', ')}.`);
  for (const node of [process.execPath, ...(process.env.MEMFOLD_TEST_NODES?.split(':').filter(Boolean) ?? [])]) {
    await check(CASES[name], node);
    console.log(`${name} on Node ${run(node, ['--version']).trim()}: works`);
  }
}
