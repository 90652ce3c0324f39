// Builds the native sources with cmake-js under each set of sanitizers, and runs the tests in native/test.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

const require = createRequire(import.meta.url);
const SANITIZERS = { asan: 'address,undefined' };

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: 'inherit' });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

for (const [name, sanitizers] of Object.entries(SANITIZERS)) {
  const out = resolve(`native/build-${name}`);
  run(
    process.execPath,
    require.resolve('cmake-js/bin/cmake-js'),
    ...['build', '--directory', 'native', '--out', out, '--parallel', '2', '--log-level', 'error'],
    `--CDMEMFOLD_SANITIZE=${sanitizers}`,
  );
  run('ctest', '--test-dir', out, '--output-on-failure');
}
