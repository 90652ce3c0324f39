import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { assertNear, started } from '../sources/fixtures.js';

test('zeros in huge pages and zeros that were written are told apart, and counted once', async (t) => {
  const { pid, ready } = await started(t, 'huge-pages.c');
  const { findings, schemes } = await analyzeHere({ pid, schemes: ['ksm'] });
  const [zero, bloat] = ['zero-pages', 'huge-page-bloat'].map((id) => findings.find((finding) => finding.id === id));
  assertNear(zero.bytes, ready.zeroedBytes, 0.02);

  const hugeBytes = 1024 * /AnonHugePages:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1];
  if (hugeBytes === 0) return t.skip('the kernel gave no huge page');
  assert.equal(bloat.bytes, (hugeBytes * 511) / 512);
  assert.equal(zero.overlapBytes, bloat.bytes);
  assertNear(zero.bytes + bloat.bytes, schemes[0].details.pagesSaved.zero * 4096, 0.01);
});
