// Loads service.js for a fixed time, then prints its throughput and latency.
import { parseArgs } from 'node:util';
import { describeLoad, runLoad } from './traffic.js';

const USAGE = 'Usage: node load.js URL [--duration SECONDS] [--connections N] [--json]';
const MAX_SECONDS = 3600;
const MAX_CONNECTIONS = 1000;

function readOptions() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      duration: { type: 'string', default: '10' },
      connections: { type: 'string', default: '8' },
      json: { type: 'boolean', default: false },
    },
  });
  const durationSeconds = Number(values.duration.replace(/s$/, ''));
  const connections = Number(values.connections);
  if (positionals.length !== 1) throw new Error(`give the address that the service printed. ${USAGE}`);
  if (!(durationSeconds > 0 && durationSeconds <= MAX_SECONDS)) {
    throw new Error(`--duration takes seconds, above 0 and up to ${MAX_SECONDS}`);
  }
  if (!(Number.isInteger(connections) && connections >= 1 && connections <= MAX_CONNECTIONS)) {
    throw new Error(`--connections takes a whole number from 1 to ${MAX_CONNECTIONS}`);
  }
  return { url: positionals[0], durationSeconds, connections, json: values.json };
}

try {
  const { url, json, ...limits } = readOptions();
  const result = await runLoad(url, limits);
  console.log(json ? JSON.stringify(result) : describeLoad(result));
  if (result.errors > 0) process.exitCode = 1;
} catch (error) {
  const hint = error.code === 'ECONNREFUSED' ? '; start the service, and wait until it says that it listens' : '';
  console.error(`load: ${error.message}${hint}`);
  process.exitCode = 2;
}
