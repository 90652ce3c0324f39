// Real core dumps of a target from `startTarget`.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** For the `skip` option of a test: why such a core cannot be had here, or false. */
export const withoutGcore = !existsSync('/usr/bin/gcore') && 'gcore is not installed';
export const withoutKernelCores =
  /^\||\//.test(readFileSync('/proc/sys/kernel/core_pattern', 'utf8')) && 'core_pattern sends cores elsewhere';

/** gcore makes every page of the target resident, so measure the target first. */
export async function takeGcore(target, directory) {
  const prefix = join(directory, 'gcore');
  await promisify(execFile)('/usr/bin/gcore', ['-o', prefix, String(target.pid)], { env: { PATH: '/usr/bin:/bin' } });
  return `${prefix}.${target.pid}`;
}

/** Ends a target that was started with `coreDirectory: directory`. */
export async function takeKernelCore(target, directory) {
  const before = new Set(readdirSync(directory));
  target.child.kill('SIGABRT');
  // A stopped target acts on the signal only once it runs.
  target.child.kill('SIGCONT');
  await target.exited;
  const name = readdirSync(directory).find((entry) => !before.has(entry));
  if (!name) throw new Error(`the kernel wrote no core to ${directory}`);
  return join(directory, name);
}
