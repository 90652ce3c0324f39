import { openSync, readSync } from 'node:fs';
import { loadAddon } from '../dist/src/addon.js';
import { nativeKernels } from '../dist/src/engine/native-kernels.js';
import { createPageBuffer } from '../dist/src/sources/page-buffer.js';
import { printTable } from './support/measure.js';

export const title = 'The BDI and FPC columns, on one core';

const BATCH_BYTES = 2 ** 20;
const BATCHES = 1024;

/** As in a scan, each batch is measured just after it is read, so it is in the cache. */
export async function run({ corpus }) {
  const file = openSync(await corpus(), 'r');
  const [bytes, copy, out] = [BATCH_BYTES, BATCH_BYTES, BATCH_BYTES / 64].map(createPageBuffer);
  const jobs = [{ set: '', column: 'memcpy', work: () => copy.set(bytes), ms: 0 }];
  for (const column of ['bdi', 'fpc']) {
    for (const kernels of nativeKernels(loadAddon().addon)) {
      jobs.push({ set: kernels.instructionSet, column, work: () => kernels[column](bytes, out), ms: 0 });
    }
  }
  for (let batch = 0; batch < BATCHES; batch++) {
    readSync(file, bytes);
    for (const job of jobs) {
      const start = performance.now();
      job.work();
      job.ms += performance.now() - start;
    }
  }
  printTable([
    ['Column', 'Instructions', 'GiB/s', 'Against scalar', 'Share of memcpy'],
    ...jobs.map(({ set, column, ms }) => {
      const scalar = jobs.find((job) => job.column === column && job.set === 'scalar');
      const speedUp = scalar ? `${(scalar.ms / ms).toFixed(1)}x` : '';
      return [column, set, (1000 / ms).toFixed(2), speedUp, `${((100 * jobs[0].ms) / ms).toFixed(0)}%`];
    }),
  ]);
}
