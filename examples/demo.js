// `npm start`: starts the example service, loads it, and prints its report. Arguments go to `memfold analyze`.
import { fileURLToPath } from 'node:url';
import { startService } from './start-service.js';
import { describeLoad, runLoad } from './traffic.js';

const CLI_URL = new URL('../dist/bin/memfold.cjs', import.meta.url);
const LOAD = { durationSeconds: 3, connections: 8 };

const service = await startService();
// The import below returns once the command has begun, not once it is done.
service.stopWhenIdle();
console.error(`Loading the example service at ${service.url} for ${LOAD.durationSeconds} s`);
console.error(describeLoad(await runLoad(service.url, LOAD)));

const args = ['analyze', '--pid', String(service.pid), ...process.argv.slice(2)];
console.error(`\n$ memfold ${args.join(' ')}`);
// The command runs in this process, not beside the service: under Yama's default policy (Ubuntu, for one), only an
// ancestor may read a process without privilege.
process.argv = [process.execPath, fileURLToPath(CLI_URL), ...args];
await import(CLI_URL.href);
