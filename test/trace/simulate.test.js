import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { simulate } from '../../dist/src/index.js';
import { analyzeBytes } from '../support/analyze.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { withFile } from '../support/scratch.js';

const file = fileURLToPath(new URL('version-1.mft', import.meta.url));
const schemes = ['bdi', 'zero-block'];

test('the command and the library give one report, on any number of threads', async () => {
  const report = await cliJson(['simulate', file, '--schemes', schemes.join(), '--llc', '16KiB']);
  assert.deepEqual(report.trace, {
    ...{ records: 5, reads: 3, writes: 2, systemWrites: 1, instructions: 1000 },
    ...{ footprintBytes: 4096, llcBytes: 16384, filterBytes: 4096 },
  });
  const { id, basis, details } = report.schemes[0];
  assert.deepEqual([id, basis, details.misses, details.mpki], ['baseline', 'trace', 2, 2]);
  const threaded = await simulate({ file, schemes, llcBytes: 16384, threads: 3 });
  assert.equal(threaded.engine.threads, 3);
  assert.deepEqual(threaded.schemes, report.schemes);
});

test('the text report has a row per design, and fits a narrow terminal', async () => {
  const args = ['simulate', file, '--schemes', schemes.join()];
  const { stdout } = await runCli(args);
  assert.match(stdout, /^ {2}baseline +2 +2\.00 +1\.00x +148 KiB +1\.00x +1\.00x$/m);
  assert.match(stdout, /^ {2}zero-block +65 B +1\.97x\n +reads 64 B, writes 0 B, flags 1 B$/m);
  const narrow = await runCli(args, { env: { COLUMNS: '30' } });
  assert.match(narrow.stdout, /bdi: misses 2/);
  for (const line of narrow.stdout.split('\n')) assert.ok(line.length <= 30, line);
});

test('the page has the table of misses', async () => {
  await withFile('', async (path) => {
    assert.equal((await runCli(['simulate', file, '--schemes', 'bdi', '--html', `${path}.html`])).status, 0);
    assert.match(readFileSync(`${path}.html`, 'utf8'), /Misses and traffic.*>MPKI<.*>bdi</s);
  });
});

test('a cut trace is reported with a warning', async () => {
  const report = await withFile(readFileSync(file).subarray(0, -20), (cut) => simulate({ file: cut, schemes }));
  assert.equal(report.trace.records, 3);
  assert.match(report.warnings[0], /cut short/);
});

test('a scheme says which input it needs', async () => {
  assert.match((await simulate({ file, schemes: ['ksm'] })).notApplicable[0].needs, /memfold analyze/);
  const { notApplicable } = await analyzeBytes(new Uint8Array(4096), { schemes: ['baseline'] });
  assert.match(notApplicable[0].needs, /memfold trace/);
});

test('mistakes are explained', async () => {
  assertFailure(await runCli(['simulate', file, '--llc', '3MiB']), /power of two/);
  await withFile('# nothing\n', async (empty) => assertFailure(await runCli(['simulate', empty]), /no accesses/));
  await withFile('R 0\nQ\n', (bad) =>
    assert.rejects(simulate({ file: bad }), { code: 'bad-input', message: /line 2/ }),
  );
});

test('an abort stops a simulation', async () => {
  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error('enough'));
  await assert.rejects(simulate({ file, schemes, signal: controller.signal, onProgress }), /enough/);
});
