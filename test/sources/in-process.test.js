import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertNear } from '../support/near.js';
import { started } from '../support/target.js';

const NOBODY = '65534';

function assertOwnMemoryOnly({ plantedBytes, beforeBytes, peakBytes, afterBytes, report }) {
  assert.ok(peakBytes > 1.3 * beforeBytes, 'the engine took too little memory for this test to mean anything');
  assert.ok(afterBytes - beforeBytes < (peakBytes - beforeBytes) / 2, 'the engine kept its memory');
  assertNear(report.memory.analyzedBytes, beforeBytes, 0.05);
  assertNear(report.schemes.find(({ id }) => id === 'ksm').details.pagesSaved.withinProcess * 4096, plantedBytes, 0.05);
  assert.ok(report.sources[0].malloc.mmappedBytes >= plantedBytes);
  assert.ok(report.memory.fileBytes > 0);
}

test("a process that analyses itself leaves out the engine's memory", async (t) => {
  assertOwnMemoryOnly((await started(t, 'self-analyzer.js')).ready);
});

test('it needs no rights, and need not be dumpable', { skip: process.getuid() !== 0 && 'needs root' }, async (t) => {
  const { ready } = await started(t, 'self-analyzer.js', { args: [NOBODY] });
  if (ready.skip) return t.skip(ready.skip);
  assertOwnMemoryOnly(ready);
  assert.match(ready.report.warnings.join(), /not dumpable/);
});
