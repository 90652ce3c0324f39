// Starts a worker process for each line of input, and prints its pid. Workers end with this process.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

createInterface({ input: process.stdin })
  .on('line', () => console.log(String(spawn('/bin/cat', { env: {}, stdio: ['pipe', 'ignore', 'ignore'] }).pid)))
  .on('close', () => process.exit());
console.log('{}');
