import assert from 'node:assert/strict';
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { test } from 'node:test';
import { findRange } from '../../dist/src/sources/ranges.js';
import { takeGcore, takeKernelCore, withoutGcore, withoutKernelCores } from '../support/cores.js';
import { assertNear } from '../support/near.js';
import { assertOrdered, opened, PAGE, tally } from '../support/pages.js';
import { scratchFolder } from '../support/scratch.js';
import { freeze, started } from '../support/target.js';

for (const [dumper, take, skip] of [
  ['the kernel', takeKernelCore, withoutKernelCores],
  ['gcore', takeGcore, withoutGcore],
]) {
  test(`a core of Node from ${dumper} holds the pages of the live process`, { skip }, async (t) => {
    const directory = scratchFolder(t);
    // gcore writes out every reservation, so this target does without a code range.
    const nodeArgs = ['--jitless'];
    const target = await started(t, 'reserver.js', { args: ['0'], nodeArgs, coreDirectory: directory });
    await freeze(target.pid);
    const live = await opened(t, { pid: target.pid, pause: true });
    const livePages = new Map();
    tally(live.image, (page, address) => {
      // Relocated data is private, but a core cannot tell it from the rest of a read-only file.
      const { name, permissions } = findRange(live.image.mappings, address);
      const relocated = name.startsWith('/') && !permissions.includes('w');
      if (page.some(Boolean) && !relocated) livePages.set(address, page);
    });
    await live.close();

    const { image, close } = await opened(t, { files: [await take(target, directory)] });
    let equalPages = 0;
    const totals = tally(image, (page, address) => (equalPages += livePages.get(address)?.equals(page) ? 1 : 0));
    assertNear(totals.Private / PAGE, livePages.size, 0.01);
    assertNear(equalPages, livePages.size, 0.01);
    assert.ok(totals.UncertainZero > 0 && totals.File > 0);
    assert.equal(totals.Missing, 0);
    assertOrdered(image.mappings);
    assertOrdered(image.extents);
    assert.equal(image.info.pid, target.pid);
    assert.equal(image.info.name, basename(process.execPath));
    assert.equal(image.executablePath, realpathSync(process.execPath));
    assert.equal(image.stackPointers.length, live.image.stackPointers.length);
    assert.ok(image.stackPointers.some((pointer) => findRange(image.mappings, pointer).name === '[stack]'));
    assert.deepEqual(await close(), []);
  });
}
