/** Reads the pages of a live process, on any thread. */
import { lstatSync } from 'node:fs';
import { PAGE_BYTES } from '../../units.js';
import { requireCapture } from '../capture.js';
import { type PageReader, PageState, type Range, type ReaderSpec } from '../image.js';
import { forEachOverlap, forEachPackedOverlap, type PackedRanges } from '../ranges.js';
import { addressSpaceIsGone, type ProcessHandle } from './process.js';

export interface ReadableRange extends Range {
  /** The state of a resident page that is not anonymous. */
  backedState: PageState;
  /** Its announced pages get `backedState` unasked; see `isOpaque`. */
  opaque: boolean;
  /** The kernel drops the unchanged pages of a file at will, and nothing is lost when it does. */
  file?: 'read-only' | 'writable';
}

export interface LiveReaderSpec extends ReaderSpec, ProcessHandle {
  kind: 'process';
  tryScan: boolean;
  /** Nothing outside these is ever read. */
  readable: ReadableRange[];
  /** The pages that were resident or swapped when the source was opened. */
  announced: PackedRanges;
  /** The pages whose frame is counted at another address or in another process. */
  repeats: PackedRanges;
  /** Whether pages that came after the announcement stay absent. In this process, they are the engine's own. */
  announcedOnly: boolean;
  /** One element in shared memory, which a reader sets to 1 on finding a page `Missing`. */
  sawMissing: Int32Array;
}

export function openLiveReader(spec: LiveReaderSpec): PageReader {
  const capture = requireCapture();
  const { pid, pagemapFd, tryScan, memoryFd } = spec;
  return {
    readPages(address, states, bytes) {
      const wanted: Range = { start: address, end: address + states.length * PAGE_BYTES };
      const statesOf = (start: number, end: number): Uint8Array =>
        states.subarray((start - address) / PAGE_BYTES, (end - address) / PAGE_BYTES);
      // An announced page is missing unless it is found again.
      const forget = (): void => {
        states.fill(PageState.Absent);
        forEachPackedOverlap(spec.announced, wanted, (start, end) => statesOf(start, end).fill(PageState.Missing));
      };
      forget();
      forEachOverlap(spec.readable, wanted, (start, end, range) => {
        const { backedState, opaque, file } = range;
        const read = (from: number, to: number): void => {
          if (opaque) return void statesOf(from, to).fill(backedState);
          if (file === 'read-only') statesOf(from, to).fill(PageState.Absent);
          const target = bytes.subarray(from - address);
          capture.readPages(pid, pagemapFd, tryScan, memoryFd, from, statesOf(from, to), target, backedState);
          if (file === 'writable') excuseDropped(statesOf(from, to), spec, range);
        };
        if (spec.announcedOnly) forEachPackedOverlap(spec.announced, { start, end }, read);
        else read(start, end);
      });
      // The copy went by pid, so after an exec it may hold another program's bytes.
      if (spec.identity && states.includes(PageState.Private) && addressSpaceIsGone(spec)) forget();
      forEachPackedOverlap(spec.repeats, wanted, (start, end) => markRepeats(statesOf(start, end)));
      if (states.includes(PageState.Missing)) Atomics.store(spec.sawMissing, 0, 1);
    },
    close() {
      // The source owns the descriptors.
    },
  };
}

/** A changed page leaves only with its mapping. While that stands, a page that has gone was an unchanged one. */
function excuseDropped(states: Uint8Array, handle: ProcessHandle, range: Range): void {
  if (!states.includes(PageState.Missing) || !mapsFileAt(handle.pid, range) || addressSpaceIsGone(handle)) return;
  for (let page = 0; page < states.length; page++) {
    if (states[page] === PageState.Missing) states[page] = PageState.Absent;
  }
}

function mapsFileAt(pid: number, { start, end }: Range): boolean {
  try {
    return lstatSync(`/proc/${pid}/map_files/${start.toString(16)}-${end.toString(16)}`).isSymbolicLink();
  } catch {
    return false;
  }
}

function markRepeats(states: Uint8Array): void {
  for (let page = 0; page < states.length; page++) {
    if (states[page] === PageState.Private) states[page] = PageState.Repeat;
  }
}
