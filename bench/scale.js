import assert from 'node:assert/strict';
import { closeSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { MEMFOLD, printTable, race, runTimed } from './support/measure.js';

export const title = 'The default report on 1 GiB and on 10 GiB';

const DEDUP_IDS = ['line-dedup', 'hicamp', 'ksm'];
const HEADLINE_IDS = ['line-dedup-headline', 'hicamp-headline', 'ksm'];
const HEADLINES = new URL('support/headlines.js', import.meta.url).href;
const COPIES = 10;
/** The high word of a user-space pointer that is too large to be a common number. */
const POINTER_HIGH_WORDS = { first: 0x100, count: 0x8000 - 0x100 };
const REBASE_STEP = 0x101;

/** Moves every aligned word that looks like a pointer. One whose low word is 0 is a small integer of V8, and stays. */
function rebase(words, copy) {
  const { first, count } = POINTER_HIGH_WORDS;
  for (let at = 0; at < words.length; at += 2) {
    const high = words[at + 1] - first;
    if (words[at] !== 0 && high >= 0 && high < count) words[at + 1] = first + ((high + copy * REBASE_STEP) % count);
  }
}

/** Each copy is the corpus at other addresses, as in other processes: text and numbers repeat, and pointers do not. */
function writeCopies(from, to) {
  const [input, output] = [openSync(from, 'r'), openSync(to, 'w', 0o600)];
  const words = new Int32Array(2 ** 18);
  for (let copy = 0; copy < COPIES; copy++) {
    for (let position = 0, bytes; (bytes = readSync(input, words, { position })) > 0; position += bytes) {
      rebase(words, copy);
      writeSync(output, words, 0, bytes);
    }
  }
  closeSync(input);
  closeSync(output);
}

const analyze = (file, ...flags) => [...MEMFOLD, 'analyze', file, '--format', 'raw', '--json', ...flags];

function capacitiesOf(file, ids, ...flags) {
  const { stdout } = runTimed(analyze(file, '--schemes', ids.join(), ...flags), { keepOutput: true });
  const { schemes } = JSON.parse(stdout);
  return ids.map((id) => schemes.find((scheme) => scheme.id === id).capacity);
}

/** The exact run takes about two thirds of the input in memory. */
function accuracyRows(name, file) {
  const sampled = capacitiesOf(file, DEDUP_IDS);
  assert.deepEqual(capacitiesOf(file, HEADLINE_IDS, '--plugin', HEADLINES), sampled);
  const exact = capacitiesOf(file, HEADLINE_IDS, '--plugin', HEADLINES, '--exact', '--threads', '1');
  return sampled.map(({ storedBytes, errorBytes }, at) => {
    const percent = (bytes) => `${((100 * bytes) / exact[at].storedBytes).toFixed(2)}%`;
    return [name, DEDUP_IDS[at], percent(errorBytes), percent(storedBytes - exact[at].storedBytes)];
  });
}

export async function run({ folder, corpus }) {
  const [small, large] = [await corpus(), join(folder, 'copies.raw')];
  try {
    writeCopies(small, large);
    const [one, ten] = race([analyze(small), analyze(large)], 1);
    const row = (name, { seconds, peakMiB }) => [
      name,
      `${seconds.toFixed(1)} s`,
      `${(seconds / one.seconds).toFixed(1)}x`,
      `${peakMiB.toFixed(0)} MiB`,
    ];
    printTable([['Input', 'Wall time', 'Growth', 'Peak RSS'], row('1 GiB', one), row('10 GiB', ten)]);
    console.log();
    printTable([
      ['Input', 'Scheme', 'Stated error', 'Against --exact'],
      ...accuracyRows('1 GiB', small),
      ...accuracyRows('10 GiB', large),
    ]);
  } finally {
    rmSync(large, { force: true });
  }
}
