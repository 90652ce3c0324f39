/** What a watch is given, and what it gives. All of it is plain data, so it crosses threads. */
import type { ErrorCode } from '../errors.js';
import type { EngineOptions, FindingOptions, SchemeOptions } from '../options.js';
import type { Report } from '../report/report.js';
import type { ProcessOptions } from '../series/live-targets.js';
import type { SnapshotResult } from '../snapshot/take.js';

export interface WatchOptions extends ProcessOptions, SchemeOptions, FindingOptions, Omit<EngineOptions, 'threads'> {
  /** A snapshot file to replay, in place of live processes. */
  file?: string;
  /** The least time from the start of one frame to the start of the next: 1000, or in a replay the recorded time. */
  intervalMs?: number;
  /** The share of a core to use on average: 0.25, or 1 in a replay. With `Infinity` every frame is analysed in full. */
  cpuBudget?: number;
  /** Give way to other work, on Linux. It is on for live processes unless they are paused while they are read. */
  lowPriority?: boolean;
  /** A page is stable once it has been unchanged for this long, or since the first frame. The default is 120. */
  stableSeconds?: number;
  /** A snapshot file to which every frame is written, marks included. */
  record?: string;
  /** Replace that file if it exists. */
  force?: boolean;
}

export interface WatchFrame {
  /** Counted from 1. */
  number: number;
  /** Since 1970; in a replay, as recorded. */
  timeMs: number;
  /** What happened since the frame before. */
  marks: string[];
  /** Its memory, regions, sources and `series` are of this frame; its schemes, findings and heat map of `analyzedTimeMs`. */
  report: Report;
  /** The `timeMs` of the last frame that the CPU budget allowed to be analysed in full. */
  analyzedTimeMs: number;
  /** From the start of this frame to that of the next: more than was asked for when the budget has stretched it. */
  intervalMs: number;
  /** The watching process: its share of a core since the watch began, and its resident memory. */
  self: { cpuShare: number; residentBytes: number };
  /** While a file is being recorded. */
  recording?: { path: string; frameCount: number; sizeBytes: number };
}

export interface WatchSummary {
  /** The last process exited, the replay reached its end, or the caller stopped the watch. */
  reason: 'exited' | 'replayed' | 'stopped';
  /** The last frame that was handed out. */
  lastFrame?: WatchFrame;
}

/** To the watching thread. */
export type Request =
  | { type: 'next' | 'pause' | 'resume' | 'stop' }
  | { type: 'mark'; text: string }
  | { type: 'save'; id: number; path: string; force?: boolean };

/** From the watching thread. */
export type Notice =
  | { type: 'ready' }
  | { type: 'frame'; frame: WatchFrame }
  | { type: 'saved'; id: number; result: SnapshotResult }
  | { type: 'not saved'; id: number; code: ErrorCode; message: string }
  | { type: 'ended'; reason: WatchSummary['reason'] };
