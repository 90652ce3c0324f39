/** Opts this process, and so the program that it becomes, in to KSM. No setting of the system is changed. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants, release } from 'node:os';
import { join } from 'node:path';
import { getSystemErrorName } from 'node:util';
import { formatSize } from '../quantities.js';
import { requireCapture } from '../sources/capture.js';
import { GiB, PAGE_BYTES } from '../units.js';

const KSM_SETTINGS = '/sys/kernel/mm/ksm';
/** A page merges in the second scan that finds it unchanged, so below this speed 1 GiB takes over a minute. */
const SLOW_SCAN_BYTES_PER_SECOND = (2 * GiB) / 60;

export interface KsmOutcome {
  optedIn: boolean;
  /** What the host must still do before pages merge, a sentence each. */
  needs: string[];
}

export function optInToKsm(): KsmOutcome {
  const errno = requireCapture().optInToKsm();
  if (errno === constants.errno.EINVAL) return refusal('a kernel built with CONFIG_KSM, Linux 6.7 or later');
  if (errno !== 0) return refusal(`to allow prctl(PR_SET_MEMORY_MERGE), which gave ${getSystemErrorName(-errno)}`);
  // Distributions backport the change, so an older kernel is tried and not assumed to lack it.
  if (!keepsOptInAcrossExec(release()) && !childIsMergeable()) {
    return refusal('Linux 6.7 or later: this kernel forgets the opt-in when a program starts');
  }
  return { optedIn: true, needs: hostNeeds(KSM_SETTINGS) };
}

function refusal(need: string): KsmOutcome {
  return { optedIn: false, needs: [`The host needs ${need}.`] };
}

export function keepsOptInAcrossExec(kernelRelease: string): boolean {
  const [major, minor] = kernelRelease.split('.').map((part) => parseInt(part, 10));
  return major > 6 || (major === 6 && minor >= 7);
}

/** Whether a program that this process starts has mappings that KSM may merge. */
export function childIsMergeable(): boolean {
  const script = String.raw`process.exitCode = /^VmFlags:.* mg\b/m.test(fs.readFileSync('/proc/self/smaps')) ? 0 : 1`;
  return spawnSync(process.execPath, ['-e', script], { env: {}, stdio: 'ignore' }).status === 0;
}

export function hostNeeds(directory: string): string[] {
  const setting = (name: string): string | undefined => {
    try {
      return readFileSync(join(directory, name), 'utf8').trim();
    } catch {
      return undefined;
    }
  };
  const run = setting('run');
  const switchOn = `echo 1 > ${directory}/run`;
  if (run === undefined) return [`${directory} cannot be read here. Nothing merges unless the host ran: ${switchOn}`];
  const needs = run === '1' ? [] : [`KSM is off, so nothing merges until root on the host runs: ${switchOn}`];
  const bytesPerSecond = (Number(setting('pages_to_scan')) * PAGE_BYTES * 1000) / Number(setting('sleep_millisecs'));
  const tunesItself = setting('advisor_mode')?.includes('[scan-time]');
  if (bytesPerSecond < SLOW_SCAN_BYTES_PER_SECOND && !tunesItself) {
    needs.push(
      `KSM scans at most ${formatSize(bytesPerSecond)} a second, and a page merges in its second scan. ` +
        `To spend more CPU on merging sooner, raise ${directory}/pages_to_scan.`,
    );
  }
  return needs;
}
