// The long run: npm run fuzz -- [PARSER...] [--cases N] [--seed N] [--first N]
import { parseArgs } from 'node:util';
import { fuzz, PARSERS } from './fuzz.js';

const number = (value) => ({ type: 'string', default: String(value) });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { cases: number(100_000), seed: number(1), first: number(0) },
});
const options = Object.fromEntries(Object.entries(values).map(([name, text]) => [name, Number(text)]));
if (!positionals.every((name) => PARSERS.includes(name)) || !Object.values(options).every(Number.isSafeInteger)) {
  console.error(`Give whole numbers, and parsers from among: ${PARSERS.join(' ')}`);
  process.exit(2);
}

// Ctrl-C still prints the counts so far.
const interrupted = new AbortController();
process.on('SIGINT', () => interrupted.abort());

for (const parser of positionals.length > 0 ? positionals : PARSERS) {
  if (interrupted.signal.aborted) break;
  try {
    const { accepted, refused, slowestMs, peakBytes } = await fuzz(parser, { ...options, signal: interrupted.signal });
    const costs = `slowest ${Math.round(slowestMs)} ms, peak so far ${Math.round(peakBytes / 2 ** 20)} MiB`;
    console.log(`${parser}: ${accepted + refused} cases, ${accepted} accepted, ${refused} refused; ${costs}`);
  } catch (error) {
    console.error(error.message, error.cause);
    process.exitCode = 1;
  }
}
