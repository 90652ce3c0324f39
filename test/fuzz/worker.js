// Runs the cases of one parser. A file in parsers/ exports `setUp(folder)`, which gives `{ seeds, mutate, parse }`.
import { parentPort, workerData } from 'node:worker_threads';
import { MemfoldError } from '../../dist/src/errors.js';
import { diceOf } from './mutate.js';

const { parser, folder, seed, first, cases, current, stop } = workerData;
const { seeds, mutate, parse } = await (await import(`./parsers/${parser}.js`)).setUp(folder);

// A seed that is refused as it is would test nothing but that refusal.
for (const input of seeds) await parse(input, diceOf(''));

const tally = { accepted: 0, refused: 0, slowestMs: 0 };
for (let index = first; index < first + cases && !Atomics.load(stop, 0); index++) {
  Atomics.store(current, 0, index);
  const dice = diceOf(`${parser} ${seed} ${index}`);
  const input = mutate(dice.pick(seeds), dice);
  const startMs = performance.now();
  try {
    await parse(input, dice);
    tally.accepted++;
  } catch (error) {
    if (!(error instanceof MemfoldError)) throw error;
    tally.refused++;
  }
  tally.slowestMs = Math.max(tally.slowestMs, performance.now() - startMs);
}
parentPort.postMessage(tally);
