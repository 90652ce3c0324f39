// Watches a process with the default options until standard input ends. It prints a line after its first frame, and
// at the end what it has done since then.
import { watch } from '../../dist/src/index.js';

const watcher = await watch({ pid: Number(process.argv[2]) });
process.stdin.on('end', () => watcher.stop()).resume();

let start;
let [frames, analyses] = [0, 0];
for await (const { timeMs, analyzedTimeMs } of watcher) {
  if (start) {
    frames++;
    analyses += Number(timeMs === analyzedTimeMs);
  } else {
    start = { cpu: process.cpuUsage(), timeMs: performance.now() };
    console.log('watching');
  }
}
const { user, system } = process.cpuUsage(start.cpu);
console.log(
  JSON.stringify({ frames, analyses, cpuShare: (user + system) / 1000 / (performance.now() - start.timeMs) }),
);
