import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readReport } from '../../dist/src/report/read.js';
import { analyzeBytes } from '../support/analyze.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { makeReport, schemeResult } from '../support/report.js';
import { scratchFolder } from '../support/scratch.js';

const MiB = 2 ** 20;
const folder = scratchFolder();

function save(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

const RAW = ['--format', 'raw', '--schemes', 'zero-block'];
const small = save('small', Buffer.alloc(MiB));
const large = save('large', Buffer.concat([Buffer.alloc(MiB), randomBytes(MiB)]));

test('a dump compares with a saved report, and growth past a budget gives status 1', async () => {
  const baseline = save('baseline', JSON.stringify(await cliJson(['analyze', small, ...RAW])));
  const { status, stdout, stderr } = await runCli([
    'diff',
    baseline,
    large,
    ...RAW,
    '--json',
    '--budget',
    'analyzed<50%',
  ]);
  const change = JSON.parse(stdout).changes.find(({ name }) => name === 'zero-block.stored');
  assert.equal(change.changeBytes, MiB + MiB / 512);
  assert.match(stderr, /analyzed<50% exceeded: analyzed changed by 1.00 MiB, against a limit of 512 KiB/);
  assert.equal(status, 1);
});

test('the text marks noise and keeps names harmless', async () => {
  const noisy = (storedBytes) =>
    JSON.stringify(
      makeReport({
        name: '\x1b[2J',
        schemes: [schemeResult('bdi', 'codec', 0, { capacity: { inputBytes: 4000, storedBytes, errorBytes: 90 } })],
      }),
    );
  const { status, stdout } = await runCli(['diff', save('a', noisy(900)), save('b', noisy(1000))]);
  assert.match(stdout, /bdi\.stored +900 B +1000 B +\+100 B \+11%\s+within error/);
  assert.match(stdout, /^ +before +after +change$/m);
  assert.match(stdout, /^resident {2,}200 MiB {2,}200 MiB {2,}0 B$/m);
  assert.ok(!stdout.includes('\x1b'));
  assert.equal(status, 0);
});

test('analyze gives 0, 1 or 2 for a budget that is met, exceeded or unmeasured, and reads budgets first', async () => {
  const statusOf = async (budget) => (await runCli(['analyze', large, ...RAW, '--budget', budget])).status;
  assert.deepEqual(await Promise.all(['zero-block<2M', 'analyzed<2M', 'v8-old<2M'].map(statusOf)), [0, 1, 2]);
  // Plain memory has no V8 heap, so that finding no strings in it says nothing.
  const { findingsChecked } = await analyzeBytes(randomBytes(4096), { schemes: [], findings: true });
  assert.deepEqual(findingsChecked, ['zero-pages']);
  assertFailure(await runCli(['analyze', 'no-such-file', '--budget', 'heap<1M']), /cannot limit "heap"/);
  assertFailure(await runCli(['analyze', 'no-such-file', ...RAW, '--budget', 'bdi<1M']), /Add it to --schemes/);
});

test('a report reads alike in every encoding that a shell writes', () => {
  const report = makeReport({ name: '服务' });
  const text = `\r\n${JSON.stringify(report, null, 2).replaceAll('\n', '\r\n')}`;
  for (const marked of [text, `\ufeff${text}`]) {
    for (const bytes of [Buffer.from(marked), Buffer.from(marked, 'utf16le'), Buffer.from(marked, 'utf16le').swap16()])
      assert.deepEqual(readReport(save('encoded', bytes)), report);
  }
  const legacy = save('legacy', Buffer.from(JSON.stringify(makeReport({ name: 'café' })), 'latin1'));
  assert.match(readReport(legacy).warnings[0], /names in it may be wrong/);
  assert.equal(readReport(small), undefined);
});

test('JSON that is no whole report is refused with its cause', () => {
  const refuses = (value, pattern) => assert.throws(() => readReport(save('bad', JSON.stringify(value))), pattern);
  refuses({ name: 'package' }, /not a memfold report/);
  refuses(makeReport({ formatVersion: 2 }), /format 2/);
  refuses(makeReport({ regions: [{ kind: 'malloc', residentBytes: '12' }] }), /regions\[0\]\.residentBytes/);
  refuses(makeReport({ schemes: [null] }), /schemes\[0\]/);
  assert.throws(() => readReport(save('cut', '{"formatVersion": 1, "sou')), /not valid JSON/);
});
