/** Builds the Valgrind tool against the installed Valgrind, once per user and version. */
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, symlink } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { errnoOf, MemfoldError, messageOf } from '../../errors.js';

const SOURCE_FOLDER = fileURLToPath(new URL('../../../../native/tracer/', import.meta.url));
const PLATFORM = 'amd64-linux';
const TOOL_FILE = `memfold-${PLATFORM}`;
/** Valgrind looks for these beside the tool. */
const SUPPORT_FILES = [`vgpreload_core-${PLATFORM}.so`, 'default.supp'];
const INSTALL =
  'Install what it needs with "sudo apt-get install valgrind pkg-config gcc" (Debian, Ubuntu) or ' +
  '"sudo dnf install valgrind valgrind-tools-devel pkgconf gcc" (Fedora).';

const COMPILE_FLAGS = [
  ...['-O2', '-Wall', '-fno-pie', '-fno-stack-protector', '-fno-builtin', '-fno-strict-aliasing'],
  ...['-DVGA_amd64=1', '-DVGO_linux=1', '-DVGP_amd64_linux=1', '-DVGPV_amd64_linux_vanilla=1'],
  ...['-static', '-no-pie', '-nodefaultlibs', '-nostartfiles', '-u', '_start'],
];

async function run(command: string, args: string[], lack: string): Promise<string> {
  try {
    return (await promisify(execFile)(command, args)).stdout.trim();
  } catch (cause) {
    const [detail] = /^.*(?:error|undefined|cannot).*$/im.exec((cause as { stderr?: string }).stderr ?? '') ?? [];
    const problem =
      errnoOf(cause) === 'ENOENT' ? `${command} is not installed` : `${lack}${detail ? ` (${detail})` : ''}`;
    throw new MemfoldError('unsupported', `Cannot trace: ${problem}. ${INSTALL}`, { cause });
  }
}

function askPkgConfig(...args: string[]): Promise<string> {
  return run('pkg-config', [...args, 'valgrind'], "Valgrind's development files are missing");
}

async function compile(folder: string, sources: string[]): Promise<void> {
  const [flags, prefix, libdir, loadAddress] = await Promise.all([
    askPkgConfig('--cflags', '--libs'),
    ...['prefix', 'libdir', 'valt_load_address'].map((name) => askPkgConfig(`--variable=${name}`)),
  ]);
  const installed = [join(prefix, 'libexec'), libdir, join(prefix, 'lib')]
    .map((parent) => join(parent, 'valgrind'))
    .find((candidate) => existsSync(join(candidate, SUPPORT_FILES[0])));
  if (!installed) throw new MemfoldError('unsupported', `Cannot trace: ${SUPPORT_FILES[0]} is missing. ${INSTALL}`);
  for (const name of SUPPORT_FILES) await symlink(join(installed, name), join(folder, name));

  const gccSupport = join(libdir, 'valgrind', `libgcc-sup-${PLATFORM}.a`);
  const args = [
    ...[...COMPILE_FLAGS, `-Wl,-Ttext-segment=${loadAddress}`, '-o', join(folder, TOOL_FILE)],
    ...sources.filter((path) => path.endsWith('.c')),
    ...flags.split(/\s+/),
    ...(existsSync(gccSupport) ? [gccSupport] : []),
  ];
  await run('gcc', args, 'the tracer does not build');
}

function cacheFolder(): string {
  const chosen = process.env.XDG_CACHE_HOME;
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), '.cache'), 'memfold');
}

/** The folder to give Valgrind as `VALGRIND_LIB`. */
export async function tracerFolder(): Promise<string> {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new MemfoldError('unsupported', 'Tracing needs Linux on x86-64. Record there; "simulate" runs anywhere.');
  }
  const hash = createHash('sha256').update(await run('valgrind', ['--version'], 'Valgrind does not start'));
  const sources = (await readdir(SOURCE_FOLDER)).sort().map((name) => join(SOURCE_FOLDER, name));
  for (const path of sources) hash.update(await readFile(path));
  const folder = join(cacheFolder(), `tracer-${hash.update(COMPILE_FLAGS.join()).digest('hex').slice(0, 16)}`);
  if (existsSync(join(folder, TOOL_FILE))) return folder;

  let draft: string | undefined;
  try {
    await mkdir(cacheFolder(), { recursive: true, mode: 0o700 });
    draft = await mkdtemp(`${folder}-draft-`);
    await compile(draft, sources);
    await rename(draft, folder);
  } catch (cause) {
    if (cause instanceof MemfoldError) throw cause;
    // Another memfold may have got there first.
    if (!existsSync(join(folder, TOOL_FILE))) {
      const message = `Cannot build the tracer in ${cacheFolder()}: ${messageOf(cause)}. Set XDG_CACHE_HOME to a folder that you can write.`;
      throw new MemfoldError('io', message, { cause });
    }
  } finally {
    if (draft) await rm(draft, { recursive: true, force: true });
  }
  return folder;
}
