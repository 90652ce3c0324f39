import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { cliJson, runCli } from '../support/cli.js';
import { findingOf, NODES, QUICK, regionOf, startHeap } from '../support/v8-heap.js';

const MiB = 2 ** 20;
let planted;
before(async () => (planted = await startHeap(['plant', 'slabs'])));
after(() => planted?.stop());
const command = (...flags) => ['analyze', '--pid', planted.pid, '--schemes', 'zero-block', ...flags];

for (const { path, version } of NODES) {
  test(`Node ${version}: no false duplicates, and the advised young generation gives back what was projected`, async (t) => {
    const reportWith = async (nodeArgs) => {
      const target = await startHeap([], { node: path, nodeArgs });
      t.after(target.stop);
      await target.ask('churn');
      return analyzeHere({ pid: target.pid, pause: true, ...QUICK });
    };
    const report = await reportWith(['--min-semi-space-size=16', '--max-semi-space-size=16']);
    for (const id of ['duplicate-strings', 'duplicate-buffers']) assert.ok(findingOf(report, id).bytes < MiB / 2, id);

    const { bytes, advice } = findingOf(report, 'young-generation');
    const remedied = await reportWith([/--max-semi-space-size=\d+/.exec(advice)[0]]);
    const returnedBytes = regionOf(report, 'v8-new').residentBytes - regionOf(remedied, 'v8-new').residentBytes;
    assert.ok(bytes >= 8 * MiB && Math.abs(returnedBytes - bytes) <= 0.1 * bytes, `${bytes} against ${returnedBytes}`);
    assert.ok(findingOf(remedied, 'young-generation').bytes < MiB);
  });
}

test('pointer compression halves tagged slots, and leaves characters and doubles alone', async (t) => {
  const target = await startHeap([]);
  t.after(target.stop);
  const estimateAfter = async (line) => {
    await target.ask(line);
    await target.ask('gc');
    return findingOf(await analyzeHere({ pid: target.pid, ...QUICK }), 'pointer-compression').bytes;
  };
  const [start, withRaw, withSlots] = [
    await estimateAfter(''),
    await estimateAfter('raw'),
    await estimateAfter('slots'),
  ];
  assert.ok(Math.abs(withRaw - start) < 200_000, `${withRaw - start}`);
  assert.ok(Math.abs(withSlots - withRaw - 4_000_000) < 200_000, `${withSlots - withRaw}`);
});

test('small Buffers are found inside the slabs that they share', async () => {
  const { items } = findingOf(await analyzeHere({ pid: planted.pid, ...QUICK }), 'duplicate-buffers');
  const { count } = items.find(({ label }) => label === 'buffers of 1000 B');
  assert.ok(count >= 990 && count <= 1000, `${count}`);
});

test('findings are ranked, and the total leaves out the estimate', async () => {
  const { findings, findingsTotalBytes } = await cliJson(command());
  assert.deepEqual(
    findings,
    findings.toSorted((a, b) => b.bytes - a.bytes),
  );
  const counted = findings.filter(({ id }) => id !== 'pointer-compression');
  assert.equal(counted.length, findings.length - 1);
  assert.equal(
    findingsTotalBytes,
    counted.reduce((sum, { bytes }) => sum + bytes, 0),
  );
  assert.doesNotMatch(JSON.stringify(findings), /secret|секрет|"content"/);
});

test('--show-content quotes strings, and the terminal only displays them', async () => {
  const { stdout } = await runCli(command('--show-content'));
  assert.ok(stdout.includes('secret\\u001b[2J') && stdout.includes('секретдва'), stdout);
  assert.ok(!stdout.includes('\x1b'));
});

test('--no-findings keeps the regions', async () => {
  const report = await cliJson(command('--no-findings'));
  assert.deepEqual(report.findings, []);
  assert.ok(regionOf(report, 'array-buffers').residentBytes > 10 * MiB);
});
