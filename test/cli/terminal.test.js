import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProgressBar, progressLine } from '../../dist/cli/progress.js';
import { styleOf } from '../../dist/cli/terminal.js';

const TERMINAL = { isTTY: true, columns: 60 };
const HALF = { phase: 'reading', doneBytes: 1023 * 2 ** 19, totalBytes: 1023 * 2 ** 20 };

test('the style follows the stream and the environment', () => {
  assert.deepEqual(styleOf(TERMINAL, { LANG: 'en_US.UTF-8' }), { columns: 60, color: true, unicode: true });
  assert.deepEqual(styleOf({}, { LANG: 'C.utf8', LC_ALL: 'C' }), { columns: 80, color: false, unicode: false });
  assert.equal(styleOf(TERMINAL, { NO_COLOR: '1', FORCE_COLOR: '1' }).color, false);
  assert.equal(styleOf(TERMINAL, { TERM: 'dumb' }).color, false);
  assert.equal(styleOf({}, { FORCE_COLOR: '1' }).color, true);
  const widths = ['40', '1', 'wide'].map((COLUMNS) => styleOf({}, { COLUMNS }).columns);
  assert.deepEqual(widths, [40, 20, 80]);
});

test('the progress line never reaches the last column', () => {
  for (let columns = 20; columns <= 120; columns++) {
    const line = progressLine(HALF, { columns, unicode: false });
    assert.match(line, /50%/);
    assert.ok(line.length < columns, line);
  }
});

test('progress shows only for long work on a terminal, and is erased', (t) => {
  const { TERM = '' } = process.env;
  process.env.TERM = 'xterm';
  t.after(() => (process.env.TERM = TERM));
  const writesAt = (stream, times) => {
    const writes = [];
    let nowMs = 0;
    const bar = new ProgressBar({ ...stream, write: (text) => writes.push(text) }, () => nowMs);
    for (nowMs of times) bar.update(HALF);
    bar.close();
    return writes;
  };
  assert.deepEqual(writesAt(TERMINAL, [10, 300]), []);
  assert.deepEqual(writesAt({}, [10, 5000]), []);
  const [drawn, ...rest] = writesAt(TERMINAL, [10, 5000, 5001]);
  assert.match(drawn, /reading +50%/);
  assert.deepEqual(rest, ['\r\x1b[K']);
});
