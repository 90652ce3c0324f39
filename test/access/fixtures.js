// Ways to run memfold with fewer rights than the tests have.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile } from '../support/target.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function executable(name) {
  return compile(join(ROOT, 'test/targets', name));
}

/** The options of a test that needs `launcher` to work, which a container may forbid even to root. */
export function needs(launcher) {
  if (process.getuid() !== 0) return { skip: 'only root can start processes with other rights' };
  const { status } = spawnSync(launcher[0], [...launcher.slice(1), 'true']);
  return { skip: status !== 0 && `this system refuses ${launcher.join(' ')}` };
}

export function asUser(id, ...options) {
  return ['setpriv', `--reuid=${id}`, `--regid=${id}`, '--clear-groups', ...options];
}

/** Copies the built package, Node and a target to where every user can run them; a checkout may lie in root's home. */
export function publicCopy() {
  const directory = mkdtempSync(join(tmpdir(), 'memfold-public-'));
  process.once('exit', () => rmSync(directory, { recursive: true, force: true }));
  const copy = (from, name) => {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    execFileSync('cp', ['-RL', from, join(directory, name)]);
    return join(directory, name);
  };
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const dependencies = Object.keys(packages).filter(
    (path) => path.split('node_modules/').length === 2 && !packages[path].dev,
  );
  for (const path of ['package.json', 'dist', 'build/Release/memfold.node', 'prebuilds', ...dependencies]) {
    if (existsSync(join(ROOT, path))) copy(join(ROOT, path), path);
  }
  const node = process.execPath.startsWith('/usr/') ? process.execPath : copy(process.execPath, 'node');
  const target = copy(executable('shapeshifter.c'), 'target');
  chmodSync(directory, 0o755);
  execFileSync('chmod', ['-R', 'a+rX', directory]);
  return { target, memfold: [node, join(directory, 'dist/bin/memfold.cjs')] };
}
