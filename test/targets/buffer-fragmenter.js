// Keeps one in sixteen of many small buffers. A line of input is the path of an addon to load. Needs --expose-gc.
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

function survivors() {
  const buffers = Array.from({ length: 4000 }, (_, i) =>
    Buffer.allocUnsafeSlow(9000 + ((i * 7919) % 16000)).fill(`${i},`),
  );
  return buffers.filter((_, i) => i % 16 === 15);
}

globalThis.kept = survivors();
// Backing stores are freed on another thread, and a collection waits for the last one's.
for (let round = 0; round < 3; round++) {
  globalThis.gc();
  await sleep(20);
}
console.log('{}');
for await (const path of createInterface({ input: process.stdin })) {
  process.dlopen({ exports: {} }, path);
  console.log('{}');
}
