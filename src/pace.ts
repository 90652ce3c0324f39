import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 25;

/** Long loops await this now and then. It lets signals and messages in, and throws once the work is aborted. */
export type Pace = () => Promise<void>;

export function createPace(signal?: AbortSignal, onSlice?: () => void): Pace {
  let sliceEnd = performance.now() + SLICE_MS;
  return async () => {
    if (performance.now() >= sliceEnd) {
      onSlice?.();
      await setImmediate();
      sliceEnd = performance.now() + SLICE_MS;
    }
    signal?.throwIfAborted();
  };
}
