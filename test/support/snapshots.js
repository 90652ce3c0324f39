// Snapshot files of made-up memory.
import { rmSync, writeFileSync } from 'node:fs';
import { loadKernels } from '../../dist/src/engine/load-kernels.js';
import { openSource } from '../../dist/src/sources/open.js';
import { SnapshotWriter } from '../../dist/src/sources/snapshot/writer.js';

/** Writes raw memories as frames a second apart, and returns the file's size after each. `marks` is by frame index. */
export async function writeSnapshot(path, frames, marks = {}) {
  const writer = new SnapshotWriter(path, await loadKernels(undefined, []));
  const sizes = [];
  try {
    for (const [index, bytes] of frames.entries()) {
      writeFileSync(`${path}.raw`, bytes);
      const source = await openSource({ files: [`${path}.raw`], format: 'raw' });
      const images = source.images.map((image) => ({ ...image, info: { kind: 'process', pageSize: 4096, pid: 7 } }));
      const commit = await writer.capture(images).finally(() => source.close());
      commit({ timeMs: 1000 * index, marks: marks[index] ?? [], warnings: [] });
      sizes.push(writer.sizeBytes);
    }
  } finally {
    writer.close();
    rmSync(`${path}.raw`, { force: true });
  }
  return sizes;
}
