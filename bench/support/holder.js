// Holds a file in memory until standard input ends, and keeps changing it, so that no analysis can be skipped.
import { readFileSync } from 'node:fs';

const bytes = readFileSync(process.argv[2]);
setInterval(() => bytes[0]++, 20);
process.stdin.on('end', () => process.exit()).resume();
console.log('holding');
