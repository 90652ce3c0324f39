// Builds the native sources with cmake-js under each set of sanitizers, and runs the tests in native/test.
// Then checks, in emulation, the kernels for the instruction sets that this machine may lack.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

const require = createRequire(import.meta.url);
const SANITIZERS = { asan: 'address,undefined', tsan: 'thread' };
// The sanitizers' fixed shadow memory collides with the wider address randomisation of recent kernels. A container may
// forbid switching that off, and then the tests take their chance.
const FIXED_ADDRESSES = spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R'] : [];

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
  run(...FIXED_ADDRESSES, 'ctest', '--test-dir', out, '--output-on-failure');
}

const EMULATIONS = {
  avx512: { compile: ['g++', '-O1', '-Wno-psabi', '-DMEMFOLD_EMULATE_AVX512'], launch: [] },
  neon: {
    compile: ['aarch64-linux-gnu-g++', '-O2', '-static-libstdc++'],
    launch: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
  },
};
const kernelSources = readFileSync('native/sources.txt', 'utf8')
  .split('\n')
  .filter((file) => file.startsWith('kernels/') && !file.endsWith('exports.cc'));

mkdirSync('native/build-emulated', { recursive: true });
for (const [name, { compile, launch }] of process.arch === 'x64' ? Object.entries(EMULATIONS) : []) {
  const program = `native/build-emulated/${name}`;
  const sources = [...kernelSources, 'test/kernels_test.cc'].map((file) => `native/${file}`);
  run(...compile, '-std=c++17', '-Wall', '-Wextra', '-Werror', '-Inative', ...sources, '-ldl', '-o', program);
  run(...launch, program);
}
