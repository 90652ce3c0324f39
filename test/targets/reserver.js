// Reserves far more than it uses: an untouched 1 GiB Buffer and a Wasm memory. It also fills 8 MiB with one byte.
import { createInterface } from 'node:readline';

const untouchedMiB = Number(process.argv[2] ?? 1024);
const filled = { byte: 0xa7, sizeBytes: 8 << 20 };
globalThis.held = [
  Buffer.alloc(untouchedMiB << 20),
  untouchedMiB > 0 && new WebAssembly.Memory({ initial: 1024 }),
  Buffer.alloc(filled.sizeBytes, filled.byte),
];

let signals = 0;
process.on('SIGUSR2', () => console.log(JSON.stringify({ signals: ++signals })));
createInterface({ input: process.stdin }).on('line', () => console.log(JSON.stringify({ signals })));
console.log(JSON.stringify(filled));
