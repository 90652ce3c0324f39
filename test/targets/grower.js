// Holds an ArrayBuffer of 64 MiB. On a line with a number it adds that many MiB of objects to its old space.
import { createInterface } from 'node:readline';

const kept = [new Uint8Array(64 * 2 ** 20).fill(1)];
console.log('{}');
createInterface({ input: process.stdin }).on('line', (sizeMiB) => {
  for (let count = 0; count < 128 * sizeMiB; count++) kept.push(new Array(1024).fill(count));
  globalThis.gc();
  console.log('{}');
});
