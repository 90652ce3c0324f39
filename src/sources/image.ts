/** The one interface behind which live processes, cores and other files look alike. */
import type { ArraySpec } from '../arrays/array-spec.js';

/** What a 4 KiB page is at the moment it is read. Files store these numbers, so they never change. */
export const PageState = {
  /** Never touched, given back, or the kernel's shared zero page: it costs no RAM. */
  Absent: 0,
  /** Private, anonymous and resident. Only pages in this state go to the schemes. */
  Private: 1,
  /** Resident and backed by a file. */
  File: 2,
  /** Resident shared memory: tmpfs, System V or a shared anonymous mapping. */
  Shared: 3,
  Swapped: 4,
  /** All zero in a core, which does not record whether the page was ever resident. */
  UncertainZero: 5,
  /** Announced, but truncated or gone before it was read. */
  Missing: 6,
  /** Anonymous and resident, but fork or KSM shares its frame with a page that is counted elsewhere. */
  Repeat: 7,
} as const;
export type PageState = (typeof PageState)[keyof typeof PageState];
export const PAGE_STATE_COUNT = 8;

/** Addresses `start` up to but not including `end`. */
export interface Range {
  start: number;
  end: number;
}

export interface Mapping extends Range {
  /** As in /proc/PID/maps, such as `rw-p`. */
  permissions: string;
  /** A file's path, a kernel name such as `[heap]`, or empty. It is text from the target: escape it before showing it. */
  name: string;
  fileOffset: number;
  /** Bytes in transparent huge pages, where the source knows. */
  hugeBytes?: number;
}

/** From /proc/PID/ksm_stat. Older kernels lack some of the figures. */
export interface KsmStat {
  scannedBytes?: number;
  /** Pages that map a merged frame. The copy that is kept is among them, so this is more than the saving. */
  mergedBytes?: number;
  /** Pages that KSM replaced by the shared zero page. */
  zeroBytes?: number;
  /** The kernel's `ksm_process_profit`, which also counts the copy that is kept. */
  profitBytes?: number;
}

export interface SourceInfo {
  kind: 'process' | 'core' | 'snapshot' | 'raw' | 'physical' | 'matrix' | 'trace';
  /** The page size of the machine that held the memory. */
  pageSize: number;
  pid?: number;
  /** The process's short name, never its arguments. */
  name?: string;
  path?: string;
  /** What the file was unpacked from, the outermost first, such as `apport` and `gzip`. */
  wrappers?: string[];
  /** Whether the process was held still while it was read. */
  paused?: boolean;
  /** Present for a live process that has opted in to KSM. */
  ksm?: KsmStat;
}

/** Plain data from which any thread opens a reader. Each kind of source adds its own fields; see `readers.ts`. */
export interface ReaderSpec {
  kind: string;
}

/** One address space at one time. It is plain data, so it crosses threads. */
export interface Image {
  info: SourceInfo;
  /** Sorted, disjoint and page-aligned. */
  mappings: Mapping[];
  /** Sorted, disjoint, page-aligned ranges outside which every page is `Absent`. They make sparse spaces quick. */
  extents: Range[];
  /** Bytes outside the extents that need no reading to be classed, such as the holes of a sparse core. */
  unread?: { uncertainZeroBytes?: number; missingBytes?: number };
  /** RssAnon, where the source knows it. */
  anonymousBytes?: number;
  /** One stack pointer per thread, where the source knows them. */
  stackPointers?: number[];
  /** A path on this machine at which the process's executable may be found. */
  executablePath?: string;
  /** The arrays that the file itself declares. */
  arrays?: ArraySpec[];
  reader: ReaderSpec;
}

/** What makes an image the same one in the next frame. */
export function imageKey({ info }: Pick<Image, 'info'>, index: number): string {
  return info.pid === undefined ? `image ${index}` : `process ${info.pid}`;
}

/** Reads synchronously, on the thread that opened it. */
export interface PageReader {
  /**
   * Reads `states.length` pages from the page-aligned `address`, which may be unmapped. Page i gets its `PageState` in
   * `states[i]`, and, if it is `Private` or `Repeat`, its contents at `bytes[i * 4096]`. The rest of `bytes` is
   * unspecified. A page that cannot be read is `Missing`; reading never makes a page of the target resident.
   */
  readPages(address: number, states: Uint8Array, bytes: Uint8Array): void;
  close(): void;
}

/** One or more opened images, and whatever must be given back afterwards: descriptors, a pause. */
export interface Source {
  images: Image[];
  /**
   * Ends the reading and returns what a user should know about it, such as a target that exited meanwhile.
   * Calling it again does nothing more.
   */
  close(): Promise<string[]>;
}

export function hasContents(state: number): boolean {
  return state === PageState.Private || state === PageState.Repeat;
}
