// The compiler of compiler.js, which writes a heap snapshot to each path that it reads, and prints how long that took.
import { createInterface } from 'node:readline';
import { writeHeapSnapshot } from 'node:v8';
import './compiler.js';

createInterface({ input: process.stdin }).on('line', (path) => {
  const start = performance.now();
  writeHeapSnapshot(path);
  console.log((performance.now() - start) / 1000);
});
