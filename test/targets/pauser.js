// Pauses the process given as its argument, and holds it until it is killed.
import { openSource } from '../../dist/src/sources/open.js';

globalThis.source = await openSource({ pid: Number(process.argv[2]), pause: true });
process.stdin.resume();
console.log('{}');
