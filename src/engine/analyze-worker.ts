/** The script of the thread on which the library's `analyze` runs. */
import { parentPort, workerData } from 'node:worker_threads';
import type { AnalyzeOptions } from '../options.js';
import { analyzeHere } from './run.js';
import { reply, serve } from './threads.js';

const stop = new AbortController();
parentPort?.once('message', () => stop.abort());

await serve(async () => {
  const options = workerData as AnalyzeOptions;
  reply({
    report: await analyzeHere({ ...options, signal: stop.signal, onProgress: (progress) => reply({ progress }) }),
  });
});
