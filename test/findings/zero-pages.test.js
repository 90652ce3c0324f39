import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { assertNear } from '../support/near.js';
import { scratchFolder } from '../support/scratch.js';
import { started } from '../support/target.js';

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

test('the zero pages of a raw file are found by whichever thread reads them', async (t) => {
  const folder = scratchFolder(t);
  const bytes = new Uint8Array(3000 * 4096);
  for (let page = 0; page < 3000; page += 3) bytes[page * 4096 + page] = 1;
  const files = [join(folder, 'memory.raw')];
  writeFileSync(files[0], bytes);
  for (const threads of [1, 2]) {
    const { findings } = await analyzeHere({ files, format: 'raw', schemes: ['ksm'], findings: true, threads });
    assert.deepEqual(
      findings.map(({ id, bytes: saved }) => [id, saved]),
      [['zero-pages', 2000 * 4096]],
    );
  }
});
