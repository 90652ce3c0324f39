/** Where a watch gets its frames: live processes, or a recording. */
import { closeSync } from 'node:fs';
import { MemfoldError } from '../errors.js';
import { LiveTargets, steadyTimeMs } from '../series/live-targets.js';
import type { Source } from '../sources/image.js';
import { openInputFile } from '../sources/input-file.js';
import { readFrames, type StoredFrame } from '../sources/snapshot/frames.js';
import type { WatchOptions } from './options.js';

const LIVE_INTERVAL_MS = 1000;

export interface FedFrame {
  source: Source;
  timeMs: number;
  marks: string[];
  /** To the next frame, unless the caller sets one. */
  intervalMs: number;
  isLast: boolean;
}

export interface Feed {
  /** Undefined at the end. The caller closes the source. */
  next(): Promise<FedFrame | undefined>;
  /** The memory as it is now, which in a replay is the frame handed out last. */
  present(): Promise<FedFrame | undefined>;
  close(): void;
}

export function openFeed(options: WatchOptions, signal: AbortSignal): Feed {
  const isLive = [options.pid ?? []].flat().length > 0 || options.cgroup !== undefined;
  if (options.file === undefined) return liveFeed(new LiveTargets({ ...options, signal }));
  if (isLive) throw new MemfoldError('usage', `cannot replay ${options.file} and watch processes at once; choose one`);
  return replayFeed(options.file);
}

function liveFeed(targets: LiveTargets): Feed {
  async function next(): Promise<FedFrame | undefined> {
    const timeMs = steadyTimeMs();
    const source = await targets.open();
    return source && { source, timeMs, marks: [], intervalMs: LIVE_INTERVAL_MS, isLast: false };
  }
  return { next, present: next, close: () => undefined };
}

function replayFeed(path: string): Feed {
  const file = openInputFile(path);
  const fileWarnings: string[] = [];
  const frames = readFrames(file, fileWarnings);
  const take = (): StoredFrame | undefined => frames.next().value ?? undefined;
  let current: StoredFrame | undefined;
  let coming: StoredFrame | undefined;
  async function present(): Promise<FedFrame | undefined> {
    if (!current) return undefined;
    const { images, timeMs, marks, warnings } = current;
    return {
      source: { images, close: async () => [...warnings, ...fileWarnings] },
      timeMs,
      marks,
      intervalMs: Math.max(0, (coming?.timeMs ?? 0) - timeMs),
      isLast: coming === undefined,
    };
  }
  return {
    async next() {
      current = coming ?? take();
      coming = take();
      return present();
    },
    present,
    close: () => closeSync(file.fd),
  };
}
