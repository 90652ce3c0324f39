// Analyses itself. With an argument it first becomes that user, which drops its rights and makes it not dumpable.
import { accessSync, readFileSync } from 'node:fs';
import { analyze } from '../../dist/src/index.js';

const plantedBytes = 48 * 2 ** 20;
globalThis.planted = Buffer.alloc(plantedBytes, 'the same page.\n\n');

function canRead(path) {
  try {
    accessSync(path);
    return true;
  } catch {
    return false;
  }
}

if (process.argv[2]) process.setuid(Number(process.argv[2]));
if (canRead(new URL(import.meta.url))) {
  const anonymousBytes = () => 1024 * Number(/RssAnon:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
  const beforeBytes = anonymousBytes();
  let peakBytes = 0;
  const onProgress = () => (peakBytes = Math.max(peakBytes, anonymousBytes()));
  const report = await analyze({ pid: process.pid, schemes: ['ksm', 'line-dedup'], threads: 2, onProgress });
  console.log(JSON.stringify({ plantedBytes, beforeBytes, peakBytes, afterBytes: anonymousBytes(), report }));
} else {
  console.log(JSON.stringify({ skip: 'that user may not read the project' }));
}
