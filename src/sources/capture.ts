/** The typed face of native/capture. */
import { loadAddon } from '../addon.js';
import { MemfoldError } from '../errors.js';
import type { PageState } from './image.js';
import type { PackedRanges } from './ranges.js';

/** The pages within `ranges` whose frame this finder has met before, in this call or an earlier one. */
export type RepeatFinder = (pagemapFd: number, memoryFd: number, ranges: PackedRanges) => Promise<PackedRanges>;

export interface Capture {
  systemPageBytes: number;
  /** The resident or swapped pages within `ranges`. With `tryScan` it uses PAGEMAP_SCAN where the kernel has that. */
  findOccupied(pagemapFd: number, tryScan: boolean, ranges: PackedRanges): Promise<PackedRanges>;
  /** The parts of a file that are not holes. */
  findFileData(fd: number, sizeBytes: number): Promise<PackedRanges>;
  /**
   * Sets the state of each page that is resident or swapped, leaves the other states alone, and copies the private
   * pages. A resident page that is not anonymous gets `backedState`.
   */
  readPages(
    pid: number,
    pagemapFd: number,
    tryScan: boolean,
    memoryFd: number,
    address: number,
    states: Uint8Array,
    bytes: Uint8Array,
    backedState: PageState,
  ): void;
  /** Stops every thread. Returns the function that lets them run again, or an errno. */
  pause(pid: number, timeoutMs: number): (() => void) | number;
  /** Whether pagemap shows this process the numbers of frames. */
  seesFrames(): boolean;
  /** Tries PAGEMAP_SCAN and process_vm_readv on this process. */
  tryFeatures(): { pagemapScan: boolean; directReadErrno: number };
  /** With `byContent`, shared pages that are equal are taken for one frame. */
  createRepeatFinder(byContent: boolean): RepeatFinder;
  /** Gives the system what glibc still holds for the last `count` threads of this process that ended. */
  releaseIdleArenas(count: number): Promise<unknown>;
  /** From now on, glibc gives each large block of this process back to the system when it is freed. */
  fixMmapThreshold(): void;
  /** Returns 0 or an errno. */
  optInToKsm(): number;
  /** Replaces this process, or returns an errno. */
  become(command: readonly string[]): number;
}

export function optionalCapture(): Capture | undefined {
  return loadAddon().addon?.capture as Capture | undefined;
}

export function requireCapture(): Capture {
  const { addon, problem } = loadAddon();
  if (!addon) throw new MemfoldError('unsupported', `cannot read a live process: ${problem}; or analyse a core dump`);
  return addon.capture as Capture;
}
