/** Keeps a command that runs for days at one size. The library may not do this: its process is not ours. */
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { optionalCapture } from '../src/sources/capture.js';
import { MiB } from '../src/units.js';

const MAX_GARBAGE_BYTES = MiB;

/** glibc would otherwise move a scan's buffers into its arenas, and keep some tens of MiB of them. */
export function returnFreedBuffers(): void {
  optionalCapture()?.fixMmapThreshold();
}

function oldSpaceBytes(): number {
  return getHeapSpaceStatistics().find((space) => space.space_name === 'old_space')?.space_used_size ?? 0;
}

/** V8 lets a small heap double before it collects. The function that this returns does so once a little has gathered. */
export function createCollector(): () => void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  let liveBytes = oldSpaceBytes();
  return () => {
    if (oldSpaceBytes() < liveBytes + MAX_GARBAGE_BYTES) return;
    collect();
    liveBytes = oldSpaceBytes();
  };
}
