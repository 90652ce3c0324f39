import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LbeTrials } from '../../dist/src/codecs/lbe-trials.js';
import { LbeLog } from '../../dist/src/codecs/lbe.js';
import { seededRandom, structuredLines, times, wordsOf } from '../support/lines.js';

test('the sizes of a line in several logs are those of coding it in each', () => {
  const pool = wordsOf(structuredLines(3, 64));
  for (const [logCount, entries] of [
    [1, 32],
    [2, 32],
    [8, 128],
    [18, 16],
  ]) {
    const random = seededRandom(logCount);
    const logs = times(logCount, () => new LbeLog(entries));
    const trials = new LbeTrials(logs, entries);
    const line = new Int32Array(16);
    for (let step = 0; step < 3000; step++) {
      // Blocks of every level come from the pool, from the line itself, or are new.
      const words = 1 << (random() % 5);
      const source = [pool, pool, line, Int32Array.from(line, random)][random() % 4];
      const from = words * (random() % (source.length / words));
      line.set(source.slice(from, from + words), words * (random() % (16 / words)));
      trials.measure(line, 0, 16);
      assert.deepEqual(
        [...trials.sizesBits],
        logs.map((log) => log.sizeBits(line, 0)),
      );
      const index = random() % logCount;
      if (random() % 12 === 0) {
        logs[index].reset();
        trials.forget(index);
      }
      logs[index].append(line, 0);
      trials.appended(index);
    }
  }
});
