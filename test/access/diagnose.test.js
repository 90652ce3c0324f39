// What a test cannot set up for real, such as Yama's scope, is read from a made-up /proc and /sys.
import assert from 'node:assert/strict';
import { chownSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { kernelChecks } from '../../dist/src/doctor/checks.js';
import { diagnoseDenial } from '../../dist/src/sources/live/access/diagnose.js';
import { systemFacts, targetFacts } from '../../dist/src/sources/live/access/facts.js';
import { openSource } from '../../dist/src/sources/open.js';
import { opened, readPages } from '../support/pages.js';
import { scratchFolder } from '../support/scratch.js';
import { processState, started, waitUntil } from '../support/target.js';

const [TARGET, SHELL] = [5_000_001, 5_000_002];
const PTRACE_AND_DAC = '80004';
const USER = process.getuid() || 1000;

function treeOf(t, files) {
  const root = scratchFolder(t);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return root;
}

function status(pid, { parent = 1, uids = [USER, USER, USER], gid = 100, capabilities = '0', memory = true }) {
  return [
    `Name:\tnode\nState:\tS (sleeping)\nTgid:\t${pid}\nPid:\t${pid}\nPPid:\t${parent}\nTracerPid:\t0`,
    `Uid:\t${[...uids, uids[1]].join('\t')}\nGid:\t${Array(4).fill(gid).join('\t')}`,
    `${memory ? 'VmSize:\t 1000 kB\n' : ''}CapPrm:\t${capabilities}\nCapEff:\t${capabilities}\nSeccomp:\t0`,
  ].join('\n');
}

function diagnose(t, { scope, reader = {}, target = {}, files }) {
  const proc = treeOf(t, {
    [`${process.pid}/status`]: status(process.pid, reader),
    [`${SHELL}/status`]: status(SHELL, { parent: process.pid }),
    [`${TARGET}/status`]: status(TARGET, target),
    ...(scope !== undefined && { 'sys/kernel/yama/ptrace_scope': scope }),
    ...files,
  });
  if (process.getuid() === 0) chownSync(join(proc, `${TARGET}/status`), USER, 0);
  symlinkSync(String(process.pid), join(proc, 'self'));
  return diagnoseDenial(systemFacts(proc), targetFacts(TARGET, proc));
}

test('Yama is blamed exactly where its scope applies', (t) => {
  const situations = {
    stranger: {},
    grandchild: { target: { parent: SHELL } },
    capable: { reader: { capabilities: PTRACE_AND_DAC } },
  };
  const blamed = (scope) =>
    Object.keys(situations).filter((name) => diagnose(t, { scope, ...situations[name] }).cause === 'yama');
  assert.deepEqual([undefined, 0, 1, 2, 3].map(blamed), [
    [],
    [],
    ['stranger'],
    ['stranger', 'grandchild'],
    ['stranger', 'grandchild', 'capable'],
  ]);
  const { fix } = diagnose(t, { scope: 1 });
  assert.match(fix.shell, /sysctl kernel.yama.ptrace_scope=0/);
  assert.match(fix.docker, /--cap-add SYS_PTRACE/);
  assert.doesNotMatch(diagnose(t, { scope: 3 }).fix.shell, /sudo/);
});

test("becoming the target's user is advised only where that is enough", (t) => {
  const advice = (options) => diagnose(t, { reader: { gid: 7 }, ...options }).fix.docker;
  assert.match(advice({}), new RegExp(`docker exec --user ${USER}:100`));
  for (const options of [{ scope: 1 }, { target: { capabilities: '400' } }, { target: { uids: [USER, USER, 0] } }]) {
    assert.doesNotMatch(advice(options), /as that user/);
  }
});

test('what the facts do not explain is not asserted', (t) => {
  const { cause, reason } = diagnose(t, { files: { [`${process.pid}/attr/current`]: 'docker-default (enforce)' } });
  assert.equal(cause, 'unexplained');
  assert.match(reason, /do not explain it.*"docker-default \(enforce\)"/);
});

test('a kernel thread is known by its flag, whatever its name', (t) => {
  const files = (flags) => ({ [`${TARGET}/stat`]: `${TARGET} (a) S 1 (b) S 2 0 0 0 -1 ${flags} 0` });
  assert.equal(diagnose(t, { target: { memory: false }, files: files(0x208040) }).cause, 'kernel-thread');
  assert.equal(diagnose(t, { target: { memory: false }, files: files(0x400044) }).cause, 'exiting');
});

test('a zombie is called one, and its parent is named', async (t) => {
  const parent = await started(t, 'shapeshifter.c');
  const { pid } = await parent.ask('z');
  const descriptors = readdirSync('/proc/self/fd');
  await assert.rejects(openSource({ pid }), {
    code: 'not-found',
    message: new RegExp(`zombie until its parent ${parent.pid}`),
  });
  assert.deepEqual(readdirSync('/proc/self/fd'), descriptors);
});

test('a process whose main thread has ended is read through another thread', async (t) => {
  const { pid, ready, ask } = await started(t, 'shapeshifter.c');
  const { pid: thread } = await ask('l');
  await waitUntil(() => processState(pid) === 'Z');
  await assert.rejects(openSource({ pid }), { code: 'usage', message: new RegExp(`main thread .* --pid ${thread}$`) });
  const { image } = await opened(t, { pid: thread });
  assert.ok(readPages(image, ready.area, 4).bytes.every((byte) => byte === 1));
});

test("the kernel's features are read from /sys", (t) => {
  const texts = (files) =>
    Object.fromEntries(kernelChecks(treeOf(t, files)).map(({ id, ok, text }) => [id, [ok, text]]));
  const { ksm, zram, zswap, thp } = texts({
    'kernel/mm/ksm/run': 1,
    'kernel/mm/ksm/pages_sharing': 12,
    'kernel/mm/transparent_hugepage/enabled': 'always [madvise] never',
    'class/zram-control/hot_add': '',
    'block/zram0/disksize': 0,
    'block/zram1/disksize': 4096,
    'block/zram1/comp_algorithm': 'lzo [zstd]',
    'module/zswap/parameters/enabled': 'N',
    'module/zswap/parameters/compressor': 'lzo',
    'module/zswap/parameters/max_pool_percent': 20,
  });
  assert.deepEqual(ksm, [true, 'on, saving 12 pages']);
  assert.deepEqual(zram, [true, 'zram1 with zstd']);
  assert.deepEqual(zswap, [false, 'off; lzo, at most 20% of RAM']);
  assert.deepEqual(thp, [true, 'madvise']);
  const bare = texts({});
  for (const id of ['ksm', 'zram', 'zswap', 'thp']) assert.equal(bare[id][0], false, id);
});
