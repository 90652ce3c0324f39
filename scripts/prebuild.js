// Builds the addons that the package ships, into prebuilds/. `npm pack` runs it.
// It needs g++ for each architecture: on Debian x64, the packages g++ and g++-aarch64-linux-gnu. An architecture whose
// compiler is missing is left out with a warning; with --all, as for a release, that is an error.
//
// A binary built here would ask for this machine's glibc. So the C++ library is linked in, and every glibc function is
// bound to its newest version that GLIBC_FLOOR has. Those versions stay in glibc for good.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const GLIBC_FLOOR = '2.17';
const TOOL_PREFIXES = { x64: 'x86_64-linux-gnu-', arm64: 'aarch64-linux-gnu-' };
/** Newer than the floor, and safe to replace: 0 only says that the process may have threads. */
const STAND_INS = '__attribute__((visibility("hidden"))) char __libc_single_threaded = 0;\n';

const require = createRequire(import.meta.url);
const includes = ['native', dirname(require.resolve('node-addon-api')), require('node-api-headers').include_dir];
const sources = readFileSync('native/sources.txt', 'utf8').trim().split('\n');
const COMPILE_FLAGS = [
  ...['-std=c++17', '-O3', '-fPIC', '-Wall', '-Wextra', '-Werror', '-fvisibility=hidden', '-ffunction-sections'],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
  ...includes.map((folder) => `-I${folder}`),
];

const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });
const isTooNew = ({ version }) => compareVersions(version, GLIBC_FLOOR) > 0;

async function build(arch, folder) {
  const tool = async (name, ...args) =>
    (await promisify(execFile)(TOOL_PREFIXES[arch] + name, args, { maxBuffer: 2 ** 26 })).stdout;
  const glibcSymbols = async (file) =>
    [...(await tool('objdump', '-T', file)).matchAll(/GLIBC_([\d.]+)\)?\s+(\S+)$/gm)].map(([, version, name]) => ({
      version,
      name,
    }));
  const [standIns, exported, object] = ['stand-ins.cc', 'exported.map', 'memfold.o'].map((name) => join(folder, name));
  const addon = `prebuilds/linux-${arch}/memfold.node`;
  const link = () =>
    tool(
      'g++',
      '-shared',
      '-s',
      object,
      '-o',
      addon,
      '-static-libstdc++',
      `-Wl,--gc-sections,--version-script=${exported}`,
    );

  writeFileSync(standIns, STAND_INS);
  // Node has a C++ library of its own, and ours must not be seen beside it.
  writeFileSync(exported, '{ global: napi_register_module_v1; node_api_module_get_api_version_v1; local: *; };\n');
  const library = (await tool('g++', '-print-file-name=libstdc++.a')).trim();
  await tool(
    'g++',
    ...COMPILE_FLAGS,
    '-r',
    ...sources.map((file) => `native/${file}`),
    standIns,
    library,
    '-o',
    object,
  );
  mkdirSync(dirname(addon), { recursive: true });
  await link();

  const offered = await glibcSymbols((await tool('g++', '-print-file-name=libc.so.6')).trim());
  const renames = (await glibcSymbols(addon)).filter(isTooNew).map(({ name }) => {
    const versions = offered
      .filter((symbol) => symbol.name === name && !isTooNew(symbol))
      .map(({ version }) => version);
    if (versions.length === 0) throw new Error(`glibc ${GLIBC_FLOOR} has no ${name}; the addon must do without it`);
    return `--redefine-sym=${name}=${name}@GLIBC_${versions.sort(compareVersions).at(-1)}`;
  });
  await tool('objcopy', ...renames, object);
  await link();

  const left = (await glibcSymbols(addon)).filter(isTooNew);
  if (left.length > 0)
    throw new Error(`${addon} still needs ${left.map(({ name }) => name).join(', ')} of a newer glibc`);
  console.error(`${addon}: glibc ${GLIBC_FLOOR} or later`);
}

const work = mkdtempSync(join(tmpdir(), 'memfold-prebuild-'));
rmSync('prebuilds', { recursive: true, force: true });
await Promise.all(
  Object.keys(TOOL_PREFIXES).map(async (arch) => {
    try {
      await build(arch, mkdtempSync(join(work, arch)));
    } catch (error) {
      const lacksCompiler = error.code === 'ENOENT';
      console.error(
        `No prebuilt addon for ${arch}: ${lacksCompiler ? `${error.path} is not installed` : error.message}`,
      );
      rmSync(`prebuilds/linux-${arch}`, { recursive: true, force: true });
      if (!lacksCompiler || process.argv.includes('--all')) process.exitCode = 1;
    }
  }),
);
rmSync(work, { recursive: true });
