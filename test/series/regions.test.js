import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RegionTracker } from '../../dist/src/series/region-tracker.js';
import { openSource } from '../../dist/src/sources/open.js';
import { started, untilAtRest } from '../support/target.js';

test('a tracked frame finds new chunks of the heap, and keeps the buffers of the last walk', async (t) => {
  const target = await started(t, 'grower.js', { nodeArgs: ['--expose-gc', '--max-semi-space-size=1'] });
  const tracker = new RegionTracker();
  async function look() {
    await untilAtRest(target.pid);
    const source = await openSource({ pid: target.pid });
    const [{ ranges, v8 }] = await tracker.update(source.images).finally(() => source.close());
    const sizeMiB = (wanted) =>
      ranges.reduce((sum, { start, end, kind }) => sum + (kind === wanted ? end - start : 0), 0) / 2 ** 20;
    return { oldMiB: sizeMiB('v8-old'), buffersMiB: sizeMiB('array-buffers'), wasWalked: v8 !== undefined };
  }
  const first = await look();
  await target.ask('8');
  const second = await look();
  assert.deepEqual([first.wasWalked, second.wasWalked], [true, false]);
  assert.ok(second.oldMiB > first.oldMiB + 5, `${first.oldMiB} MiB, then ${second.oldMiB}`);
  assert.ok(first.buffersMiB > 63 && second.buffersMiB > 63);
  await target.ask('24');
  assert.equal((await look()).wasWalked, true, 'it has grown by over a quarter');
});
