/** The kernel's features and this process's rights, a line each. */
import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { getSystemErrorName, promisify } from 'node:util';
import { optionalCapture } from '../sources/capture.js';
import { holds, readSetting, type SystemFacts } from '../sources/live/access/facts.js';

export interface Check {
  id: string;
  /** False where something is missing, switched off or in the way. */
  ok: boolean;
  text: string;
}

const TOOL_TIMEOUT_MS = 10_000;
const YAMA_SCOPES = [
  'no further limit',
  'without CAP_SYS_PTRACE, only processes that memfold started',
  'only with CAP_SYS_PTRACE',
  'no other process can be read',
];

/** The value in brackets of a setting such as `always [madvise] never`. */
function chosen(path: string): string | undefined {
  return /\[(.+?)\]/.exec(readSetting(path) ?? '')?.[1];
}

export function kernelChecks(sys = '/sys'): Check[] {
  const thp = chosen(`${sys}/kernel/mm/transparent_hugepage/enabled`);
  return [
    ...systemCallChecks(),
    ksmCheck(sys),
    zramCheck(sys),
    zswapCheck(sys),
    { id: 'thp', ok: thp !== undefined, text: thp ?? `not in this kernel, or hidden in ${sys}` },
  ];
}

function systemCallChecks(): Check[] {
  const features = optionalCapture()?.tryFeatures();
  if (!features) return [];
  const { pagemapScan, directReadErrno } = features;
  const withoutScan = 'unavailable (it came with Linux 6.7); plain pagemap serves, more slowly';
  const refused = directReadErrno && `refused with ${getSystemErrorName(-directReadErrno)}; /proc/PID/mem serves`;
  return [
    { id: 'PAGEMAP_SCAN', ok: pagemapScan, text: pagemapScan ? 'works' : withoutScan },
    { id: 'process_vm_readv', ok: !refused, text: refused || 'works' },
  ];
}

function ksmCheck(sys: string): Check {
  const run = readSetting(`${sys}/kernel/mm/ksm/run`);
  if (run === undefined) return { id: 'ksm', ok: false, text: `not in this kernel, or hidden in ${sys}` };
  if (run !== '1') return { id: 'ksm', ok: false, text: `off; root starts it with: echo 1 > ${sys}/kernel/mm/ksm/run` };
  return { id: 'ksm', ok: true, text: `on, saving ${readSetting(`${sys}/kernel/mm/ksm/pages_sharing`)} pages` };
}

function zramCheck(sys: string): Check {
  if (!existsSync(`${sys}/class/zram-control`)) return { id: 'zram', ok: false, text: 'not loaded (modprobe zram)' };
  const devices = readdirSync(`${sys}/block`)
    .filter((name) => name.startsWith('zram') && Number(readSetting(`${sys}/block/${name}/disksize`)) > 0)
    .map((name) => `${name} with ${chosen(`${sys}/block/${name}/comp_algorithm`)}`);
  return { id: 'zram', ok: devices.length > 0, text: devices.join(', ') || 'loaded, but no device is set up' };
}

function zswapCheck(sys: string): Check {
  const parameter = (name: string): string | undefined => readSetting(`${sys}/module/zswap/parameters/${name}`);
  const enabled = parameter('enabled');
  if (enabled === undefined) return { id: 'zswap', ok: false, text: `not in this kernel, or hidden in ${sys}` };
  const settings = `${parameter('compressor')}, at most ${parameter('max_pool_percent')}% of RAM`;
  return { id: 'zswap', ok: enabled === 'Y', text: `${enabled === 'Y' ? 'on' : 'off'}; ${settings}` };
}

export function accessChecks(system: SystemFacts): Check[] {
  const { reader, yamaScope, hidepid, inPidNamespace, inUserNamespace } = system;
  if (!reader || !system.procIsOurs) {
    return [{ id: '/proc', ok: false, text: 'not mounted for this PID namespace, so no process can be read' }];
  }
  const capability = (id: 'CAP_SYS_PTRACE' | 'CAP_SYS_ADMIN', without: string): Check => ({
    id,
    ok: holds(reader, id),
    text: holds(reader, id) ? 'held' : `not held: ${without}`,
  });
  const limit = (id: string, text: string | false | undefined, otherwise: string): Check => ({
    id,
    ok: !text,
    text: text || otherwise,
  });
  const yama = yamaScope === undefined ? 'not active' : `ptrace_scope ${yamaScope}: ${YAMA_SCOPES[yamaScope]}`;
  return [
    { id: 'user', ok: true, text: `uid ${reader.uids[1]}, gid ${reader.gids[1]}` },
    capability('CAP_SYS_PTRACE', "only this user's own processes can be read"),
    capability('CAP_SYS_ADMIN', 'pages that fork or KSM shares are told apart by content'),
    { id: 'yama', ok: !yamaScope, text: yama },
    limit('seccomp', reader.hasSeccompFilter && 'a filter is active, and may refuse --pause', 'no filter'),
    limit('hidepid', hidepid && `${hidepid}: /proc hides the processes that may not be traced`, 'off'),
    limit('pid-namespace', inPidNamespace && 'its own: processes outside cannot be seen', "the host's"),
    limit('user-namespace', inUserNamespace && 'its own: capabilities count only inside', "the host's"),
  ];
}

/** What `memfold trace` needs. The tracer is not built here. */
export async function valgrindCheck(): Promise<Check> {
  const ask = (command: string, ...args: string[]): Promise<string | undefined> =>
    promisify(execFile)(command, args, { timeout: TOOL_TIMEOUT_MS }).then(
      ({ stdout }) => stdout.trim(),
      () => undefined,
    );
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    return { id: 'valgrind', ok: false, text: '"memfold trace" needs Linux on x86-64' };
  }
  const [version, files, compiler] = await Promise.all([
    ask('valgrind', '--version'),
    ask('pkg-config', '--modversion', 'valgrind'),
    ask('gcc', '-dumpversion'),
  ]);
  if (version && files && compiler) return { id: 'valgrind', ok: true, text: version };
  const missing = [
    !version && 'valgrind',
    !files && "pkg-config with Valgrind's development files",
    !compiler && 'gcc',
  ];
  return { id: 'valgrind', ok: false, text: `"memfold trace" still needs ${missing.filter(Boolean).join(', ')}` };
}
