import { closeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Thread } from '../threads.js';
import { MemfoldError } from '../errors.js';
import { checkLists, type Control, type EngineOptions, type SchemeOptions } from '../options.js';
import { formatSize } from '../quantities.js';
import { normalize } from '../report/normalize.js';
import { type Memory, type Report, REPORT_FORMAT_VERSION, type TraceSummary } from '../report/report.js';
import { type Choice, chooseSchemes } from '../schemes/select.js';
import { type InputFile, openInputFile } from '../sources/input-file.js';
import type { Scheme } from '../schemes/scheme.js';
import { GiB, KiB, MiB, PAGE_BYTES } from '../units.js';
import { balance } from './balance.js';
import type { Share, ShareResults } from './share.js';
import { diskFormatOf } from '../trace/storage/format.js';
import { FLASH_STEP_BYTES, MAX_FLASH_BYTES } from '../trace/storage/replay.js';

const DEFAULT_LLC_BYTES = 2 * MiB;
const MIN_LLC_BYTES = 16 * KiB;
const MAX_LLC_BYTES = 256 * MiB;
const MAX_DEFAULT_THREADS = 4;
/** Reading the trace once more costs about as much as this many designs. */
const DESIGNS_PER_THREAD = 3;

export interface SimulateOptions extends SchemeOptions, Omit<EngineOptions, 'exact'>, Control {
  /** A file from `memfold trace`, a plain-text trace, an FIU block trace or a snapshot series. */
  file: string;
  /** The data size of the last-level cache: a power of two, 2 MiB unless given. */
  llcBytes?: number;
  /** For a block trace or a series, the data size of the flash cache: a fifth of what is touched unless given. */
  flashBytes?: number;
}

function checkLlc(llcBytes: number): void {
  if (Number.isInteger(Math.log2(llcBytes)) && llcBytes >= MIN_LLC_BYTES && llcBytes <= MAX_LLC_BYTES) return;
  const range = `${MIN_LLC_BYTES / KiB}KiB to ${MAX_LLC_BYTES / MiB}MiB`;
  throw new MemfoldError('usage', `Cannot simulate a cache of ${llcBytes} bytes. Give a power of two from ${range}.`);
}

function checkSizes({ file, llcBytes, flashBytes }: SimulateOptions, isDisk: boolean): void {
  const refuse = (message: string): never => {
    throw new MemfoldError('usage', message);
  };
  if (isDisk && llcBytes !== undefined)
    refuse(`${file} goes to the storage caches. Size them with --flash, not --llc.`);
  if (flashBytes === undefined) return;
  if (!isDisk) refuse(`${file} is no block trace or snapshot series. Size its cache with --llc, not --flash.`);
  if (flashBytes > 0 && flashBytes <= MAX_FLASH_BYTES && flashBytes % FLASH_STEP_BYTES === 0) return;
  const range = `a multiple of ${FLASH_STEP_BYTES / KiB}KiB, up to ${MAX_FLASH_BYTES / GiB}GiB`;
  refuse(`Cannot simulate ${flashBytes} bytes of flash. Give ${range}.`);
}

/** What a scheme that cannot run on this input needs. */
function inputOf({ trace, blockTrace }: Scheme): string {
  if (trace) return 'a trace of memory accesses, from "memfold trace"';
  return blockTrace ? 'an FIU block trace or a snapshot series' : 'a process or a dump, with "memfold analyze"';
}

/** With no design to compare, the doubled cache would only cost time. */
function withBaselines(ids: readonly string[]): string[] {
  return ids.every((id) => id === 'baseline') ? ['baseline'] : ['baseline', 'baseline-2x', ...ids];
}

function threadCount(designCount: number, file: InputFile, wanted?: number): number {
  const useful = Math.min(designCount / DESIGNS_PER_THREAD, file.sizeBytes / MiB);
  const count = wanted ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS, useful);
  return Math.max(1, Math.min(designCount, Math.floor(count) || 1));
}

/** Runs each share on a thread of its own. Progress is that of the slowest. */
async function runShares(shares: Share[], { signal, onProgress }: Control): Promise<ShareResults[]> {
  signal?.throwIfAborted();
  const threads = shares.map((share) => new Thread('share-worker', share));
  const stop = (): Promise<unknown> => Promise.all(threads.map((thread) => thread.stop()));
  const abort = (): void => void stop();
  const doneBytes = shares.map(() => 0);
  const follow = async (thread: Thread, index: number): Promise<ShareResults> => {
    for (;;) {
      const message = await thread.receive<ShareResults | number>();
      signal?.throwIfAborted();
      if (typeof message !== 'number') return message;
      doneBytes[index] = message;
      onProgress?.({ phase: 'replaying', doneBytes: Math.min(...doneBytes), totalBytes: shares[0].file.sizeBytes });
    }
  };
  signal?.addEventListener('abort', abort);
  try {
    return await Promise.all(threads.map(follow));
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
    await stop();
  }
}

function sizeWarnings({ footprintBytes, llcBytes, filterBytes = 0, flashBytes }: TraceSummary): string[] {
  if (flashBytes !== undefined) {
    const fits = `All ${formatSize(footprintBytes)} that are touched fit in the cache. Give a longer trace, or lower --flash.`;
    return footprintBytes <= flashBytes ? [fits] : [];
  }
  return [
    footprintBytes <= llcBytes &&
      `All ${formatSize(footprintBytes)} of the trace's pages fit in the cache. Record for longer, or lower --llc.`,
    llcBytes <= 2 * filterBytes &&
      `The ${formatSize(filterBytes)} filter hides much of what a cache this small would see. Record with a lower --filter.`,
  ].filter((warning) => warning !== false);
}

function reportOf({ file: { path }, diskFormat }: Share, choices: readonly Choice[], shares: ShareResults[]): Report {
  const [{ trace, engine, program, warnings }] = shares;
  if (trace.records === 0) {
    throw new MemfoldError(
      'bad-input',
      `${path} holds no accesses. ${warnings.find((text) => text.includes(path)) ?? 'Give a trace with reads or writes.'}`,
    );
  }
  const inOrder = <T extends { id: string }>(items: T[]): T[] =>
    choices.flatMap(({ scheme }) => items.filter(({ id }) => id === scheme.id));
  const untraced = choices
    .filter(({ scheme }) => !scheme[diskFormat ? 'blockTrace' : 'trace'])
    .map(({ scheme }) => ({ id: scheme.id, needs: inputOf(scheme) }));
  const memory: Memory = {
    analyzedBytes: trace.footprintBytes,
    ...{ anonymousBytes: 0, fileBytes: 0, sharedBytes: 0, swappedBytes: 0 },
    ...{ uncertainZeroBytes: 0, missingBytes: 0, alreadySharedBytes: 0 },
  };
  const kind = diskFormat === 'series' ? 'snapshot' : 'trace';
  return normalize({
    formatVersion: REPORT_FORMAT_VERSION,
    sources: [{ kind, pageSize: PAGE_BYTES, path, name: program, memory, regions: [] }],
    engine: { ...engine, threads: shares.length },
    memory,
    regions: [],
    trace,
    schemes: inOrder(shares.flatMap((share) => share.schemes)),
    notApplicable: inOrder([...untraced, ...shares.flatMap((share) => share.notApplicable)]),
    findings: [],
    findingsTotalBytes: 0,
    warnings: [...warnings, ...sizeWarnings(trace)],
  });
}

/**
 * Replays a trace through the chosen designs and the two baselines, on other threads than the caller's.
 * Rejects with a `MemfoldError` when it cannot, and with the signal's reason when it is aborted.
 */
export async function simulate(options: SimulateOptions): Promise<Report> {
  const { llcBytes = DEFAULT_LLC_BYTES, flashBytes, parameters, plugins, engine } = options;
  if (typeof options.file !== 'string') throw new MemfoldError('usage', 'a simulation needs a trace; set "file"');
  checkLists(options);
  checkLlc(llcBytes);
  const selection = { schemes: options.schemes && withBaselines(options.schemes), parameters, plugins };
  const choices = await chooseSchemes(selection);
  const file = openInputFile(options.file);
  try {
    const diskFormat = diskFormatOf(file);
    checkSizes(options, diskFormat !== undefined);
    const ids = choices
      .filter(({ scheme }) => scheme[diskFormat ? 'blockTrace' : 'trace'])
      .map(({ scheme }) => scheme.id);
    const count = threadCount(ids.length, file, options.threads);
    const shares = balance(ids, count).map((ownIds) => ({
      ...{ ...selection, engine, file, llcBytes, diskFormat, flashBytes },
      ids: ownIds,
    }));
    return reportOf(shares[0], choices, await runShares(shares, options));
  } finally {
    closeSync(file.fd);
  }
}
