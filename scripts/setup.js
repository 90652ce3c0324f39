// Brings a checkout up to date: installs the dependencies, then builds whatever is older than its sources.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(...args) {
  // Build output goes to stderr, which leaves stdout to the script that the user asked for.
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  npm('ci', '--include=dev', '--ignore-scripts');
}
const nativeSources = readdirSync('native', { recursive: true })
  .filter((path) => /\.(cc|h|txt)$/.test(path) && !/^(build|tracer|test)/.test(path))
  .map((path) => join('native', path));
if (modified('build/Release/memfold.node') < Math.max(...['binding.gyp', ...nativeSources].map(modified))) {
  npm('run', '--silent', 'install', '--', '--from-source');
}
npm('run', '--silent', 'build');
