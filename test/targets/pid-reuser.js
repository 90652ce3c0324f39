// In a PID namespace of its own: opens a process, gives its pid to another, and prints what the first one's reader sees.
import { writeFileSync } from 'node:fs';
import { openSource } from '../../dist/src/sources/open.js';
import { tally } from '../support/pages.js';
import { startTarget } from '../support/target.js';

const first = await startTarget('shapeshifter.c', { args: ['1'] });
const source = await openSource({ pid: first.pid });
await first.stop();
writeFileSync('/proc/sys/kernel/ns_last_pid', String(first.pid - 1));
const second = await startTarget('shapeshifter.c', { args: ['2'] });
const totals = tally(source.images[0]);
console.log(JSON.stringify({ pids: [first.pid, second.pid], totals, warnings: await source.close() }));
await second.stop();
