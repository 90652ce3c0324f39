import assert from 'node:assert/strict';
import { test } from 'node:test';
import { renderText } from '../../dist/src/render/text/report.js';
import { analyzeBytes } from '../support/analyze.js';

test('the summary has the four largest counted findings, and --all has the rest with their evidence', async () => {
  const finding = (id, bytes) => ({ id, bytes, advice: 'Act.', evidence: `Seen for ${id}.`, items: [] });
  const counted = [1, 2, 3, 4, 5].map((rank) => finding(`waste-${rank}`, (6 - rank) * 10_240));
  const report = {
    ...(await analyzeBytes(Buffer.alloc(2 ** 20, 1), { schemes: ['zero-block'] })),
    findings: [{ ...finding('waste-guess', 500_000), estimate: true }, ...counted],
    findingsTotalBytes: 150 * 1024,
  };
  const summary = renderText(report);
  assert.deepEqual(summary.match(/waste-\w+/g), ['waste-1', 'waste-2', 'waste-3', 'waste-4']);
  assert.match(summary, /150 KiB in all[^]*--all shows 2 more findings/);
  assert.equal(renderText(report, { all: true }).match(/Seen for/g).length, 6);
});
