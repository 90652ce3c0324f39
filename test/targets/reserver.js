// Reserves far more than it uses: an untouched Buffer (1 GiB, or as many MiB as its argument says) and a Wasm memory.
// It also fills 8 MiB with one byte, and answers every line of input.
import { createInterface } from 'node:readline';

const untouchedMiB = Number(process.argv[2] ?? 1024);
const filled = { byte: 0xa7, sizeBytes: 8 << 20 };
globalThis.held = [
  Buffer.alloc(untouchedMiB << 20),
  untouchedMiB > 0 && new WebAssembly.Memory({ initial: 1024 }),
  Buffer.alloc(filled.sizeBytes, filled.byte),
];

createInterface({ input: process.stdin }).on('line', () => console.log('{}'));
console.log(JSON.stringify(filled));
