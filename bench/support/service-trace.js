// MEMFOLD_BENCH_TRACE names a file in which the trace is kept between runs.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { analyze } from '../../dist/src/index.js';
import { startService } from '../../examples/start-service.js';
import { runLoad } from '../../examples/traffic.js';
import { startTracedService } from './traced-service.js';

const CONNECTIONS = 4;
/** About as many as the traced service has answered when its trace begins. */
const WARM_UP_REQUESTS = 50_000;

/** The path of 20M records of the example service under load, recorded on first use. */
export async function serviceTrace(folder) {
  const file = process.env.MEMFOLD_BENCH_TRACE ?? join(folder, 'replay.mft');
  if (existsSync(file)) return file;
  const service = await startTracedService(['-o', file, '--start-after', '90s', '--max-records', '20000000']);
  // The load fails when the trace is full and the service is ended.
  await runLoad(service.url, { durationSeconds: 900, connections: CONNECTIONS }).catch(() => undefined);
  await service.stop();
  return file;
}

/** The report of `analyze` on the same service under the same load. */
export async function serviceSnapshot() {
  const { url, pid, stop } = await startService();
  try {
    for (let requests = 0; requests < WARM_UP_REQUESTS;)
      requests += (await runLoad(url, { durationSeconds: 5, connections: CONNECTIONS })).requests;
    return await analyze({ pid });
  } finally {
    await stop();
  }
}
