// On each line of input it adds about 32 MiB of objects to its old space. It holds an ArrayBuffer of 16 MiB throughout.
import { createInterface } from 'node:readline';

const kept = [new Uint8Array(16 * 2 ** 20).fill(1)];
console.log('{}');
createInterface({ input: process.stdin }).on('line', () => {
  for (let count = 0; count < 4096; count++) kept.push(new Array(1024).fill(count));
  globalThis.gc();
  console.log('{}');
});
