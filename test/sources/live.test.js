import assert from 'node:assert/strict';
import { readFileSync, realpathSync } from 'node:fs';
import { describe, test } from 'node:test';
import { requireCapture } from '../../dist/src/sources/capture.js';
import { PageState } from '../../dist/src/sources/image.js';
import { openProcesses } from '../../dist/src/sources/live/open.js';
import { areasOf, fieldBytes, parseTmpfsDevices } from '../../dist/src/sources/live/smaps.js';
import { assertNear, assertResident } from '../support/near.js';
import { assertOrdered, opened, PAGE, readPages, tally } from '../support/pages.js';
import { freeze, started, statusBytes } from '../support/target.js';

const { systemPageBytes } = requireCapture();

/** Unlike the counters in status, these come from walking the page tables, and are exact. */
function rollupBytes(pid, field) {
  return fieldBytes(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'), field);
}

for (const plainPagemap of [false, true]) {
  describe(plainPagemap ? 'with plain pagemap' : 'with PAGEMAP_SCAN', () => {
    async function open(t, pid) {
      const { images, close } = await openProcesses([pid], { plainPagemap });
      t.after(close);
      return { image: images[0], close };
    }

    test('Node with an untouched 1 GiB Buffer and a Wasm memory is read in full, and left as it was', async (t) => {
      const { pid, ready } = await started(t, 'reserver.js');
      await freeze(pid);
      const { image, close } = await open(t, pid);
      const before = statusBytes(pid, 'RssAnon');
      const filledPage = Buffer.alloc(PAGE, ready.byte);
      let filledBytes = 0;
      const rssBefore = rollupBytes(pid, 'Rss');
      const totals = tally(image, (page) => (filledBytes += page.equals(filledPage) ? PAGE : 0));

      assert.equal(statusBytes(pid, 'RssAnon'), before);
      assert.equal(totals.Private, rollupBytes(pid, 'Anonymous'));
      assertResident(totals.Private + totals.File + totals.Shared, rssBefore, rollupBytes(pid, 'Rss'));
      assertNear(filledBytes, ready.sizeBytes, 0.001);
      assert.equal(image.anonymousBytes, before);
      assertOrdered(image.mappings);
      assertOrdered(image.extents);
      assert.equal(realpathSync(image.executablePath), realpathSync(process.execPath));
      assert.deepEqual(await close(), []);
    });

    test('each kind of page gets its state', async (t) => {
      const { pid, ready } = await started(t, 'page-kinds.c');
      const { image } = await open(t, pid);
      const before = rollupBytes(pid, 'Anonymous');
      const area = (name) => readPages(image, ready[name], ready.areaBytes / PAGE);
      for (const [name, byte] of Object.entries({ filled: 1, zeroed: 0, hidden: 2 })) {
        assert.deepEqual(new Set(area(name).states), new Set(['Private']), name);
        assert.ok(area(name).bytes.equals(Buffer.alloc(ready.areaBytes, byte)), name);
      }
      assert.deepEqual(new Set(area('shared').states), new Set(['Shared']));
      area('sparse').states.forEach((state, i) => {
        assert.equal(state, Math.floor((i * PAGE) / systemPageBytes) % 2 ? 'Absent' : 'Private');
      });
      // Some kernels give a page that was only read a frame of its own; the others map the shared zero page.
      assert.equal(tally(image).Private, before);
      assert.match(area('file').states[0], /File|Shared/);
      assert.equal(area('file').states[systemPageBytes / PAGE], 'Private');
      assert.deepEqual(readPages(image, 0, 2).states, ['Absent', 'Absent']);
      assert.equal(rollupBytes(pid, 'Anonymous'), before);
      assert.equal(image.info.name, 'target');
    });

    test('pages that fork shares are read, and stay shared', async (t) => {
      const { pid, ready, ask } = await started(t, 'page-kinds.c');
      await ask('f');
      const { image } = await open(t, pid);
      const before = rollupBytes(pid, 'Private_Dirty');
      const { bytes } = readPages(image, ready.filled, ready.areaBytes / PAGE);
      assert.ok(bytes.equals(Buffer.alloc(ready.areaBytes, 1)));
      assert.ok(rollupBytes(pid, 'Private_Dirty') - before < ready.areaBytes / 10);
    });

    test('a mapping that vanishes is missing, with a warning', async (t) => {
      const { pid, ready, ask } = await started(t, 'page-kinds.c');
      const { image, close } = await open(t, pid);
      await ask('u');
      assert.equal(tally(image).Missing, ready.areaBytes);
      assert.match((await close()).join(), /gave up memory/);
    });

    test('a target that exits is missing, with a warning', async (t) => {
      const target = await started(t, 'page-kinds.c');
      const { image, close } = await open(t, target.pid);
      await target.stop();
      const totals = tally(image);
      assert.equal(totals.Private, 0);
      assert.ok(totals.Missing >= image.anonymousBytes);
      assert.match((await close()).join(), /exited/);
    });

    test('a target that maps and unmaps without rest is read, and survives', async (t) => {
      const { pid, ready, ask } = await started(t, 'page-kinds.c');
      await ask('m');
      for (let round = 0; round < 10; round++) {
        const { image, close } = await open(t, pid);
        assertOrdered(image.mappings);
        assertOrdered(image.extents);
        assert.ok(tally(image).Private >= 3 * ready.areaBytes);
        await close();
      }
      await ask();
    });
  });
}

test('smaps: devices, tmpfs, huge pages, a mapping listed twice, and the vsyscall page', () => {
  const smaps = [
    '1000-3000 rw-p 00000000 00:00 0 \nRss:  8 kB\nAnonHugePages:  4 kB\nVmFlags: rd wr ',
    '1000-5000 rw-p 00000000 00:00 0 \nRss:  0 kB\nSwap:  4 kB\nVmFlags: rd wr ',
    '5000-6000 rw-s 00002000 00:1a 7    /run/a b\nRss:  4 kB\nVmFlags: rd sh ',
    '6000-7000 rw-s 00000000 00:05 9    /dev/gpu\nRss:  0 kB\nVmFlags: rd pf io ',
    '8000-9000 rw-p 00000000 00:0f 3    /anon_hugepage (deleted)\nRss:  0 kB\nPrivate_Hugetlb: 4 kB\nVmFlags: ht ',
    'ffffffffff600000-ffffffffff601000 --xp 00000000 00:00 0    [vsyscall]\nRss:  0 kB\n',
  ].join('\n');
  const devices = parseTmpfsDevices('30 1 0:26 / /run rw - tmpfs tmpfs rw\n31 1 0:5 / /dev rw - devtmpfs udev rw\n');
  const areas = [...areasOf(smaps, devices)];
  assert.deepEqual(
    areas.map((area) => [area.mapping.start, area.backedState, area.isDevice, area.occupiedBytes, area.hugetlbBytes]),
    [
      [0x1000, PageState.Absent, false, 8192, 0],
      [0x3000, PageState.Absent, false, 4096, 0],
      [0x5000, PageState.Shared, false, 4096, 0],
      [0x6000, PageState.File, true, 0, 0],
      [0x8000, PageState.File, false, 4096, 4096],
    ],
  );
  assert.equal(areas[0].mapping.hugeBytes, 4096);
  assert.deepEqual([areas[2].mapping.name, areas[2].mapping.fileOffset], ['/run/a b', 0x2000]);
});

test('a page of a file that the kernel drops during a read is no loss', async (t) => {
  const { pid, ready, ask } = await started(t, 'page-kinds.c');
  const { image, close } = await opened(t, { pid });
  await ask('D');
  for (const address of [ready.cached, ready.file]) assert.deepEqual(readPages(image, address, 1).states, ['Absent']);
  assert.deepEqual(await close(), []);
});

test('a changed page of a file that is unmapped during a read is missing', async (t) => {
  const { pid, ready, ask } = await started(t, 'page-kinds.c');
  const { image, close } = await opened(t, { pid });
  await ask('F');
  assert.deepEqual(readPages(image, ready.file + systemPageBytes, 1).states, ['Missing']);
  assert.match((await close()).join(), /gave up memory/);
});
