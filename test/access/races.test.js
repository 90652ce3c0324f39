// Targets that change under the reader. MEMFOLD_TEST_ROUNDS=200 makes the long run.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { openSource } from '../../dist/src/sources/open.js';
import { cliJson, startCli } from '../support/cli.js';
import { opened, PAGE, readPages } from '../support/pages.js';
import { started, threadStates } from '../support/target.js';
import { needs, ROOT } from './fixtures.js';

const ROUNDS = Number(process.env.MEMFOLD_TEST_ROUNDS ?? 3);
const FEW_SCHEMES = ['--schemes', 'zero-block,ksm'];

function areaOf(image, { area, areaBytes }) {
  return readPages(image, area, areaBytes / PAGE);
}

async function assertLost({ image, close }, ready) {
  assert.deepEqual(new Set(areaOf(image, ready).states), new Set(['Missing']));
  assert.match((await close()).join(), /started another program/);
}

test("after an exec, the new program's pages are not taken for the old one's", async (t) => {
  const { pid, ready, ask } = await started(t, 'shapeshifter.c');
  const source = await opened(t, { pid });
  await ask('x');
  await assertLost(source, ready);
});

test('nor when the old address space lives on in a parent, as after vfork', async (t) => {
  const { ready, ask } = await started(t, 'shapeshifter.c');
  const { pid } = await ask('v');
  const source = await opened(t, { pid });
  assert.ok(areaOf(source.image, ready).bytes.every((byte) => byte === 1));
  await ask('g');
  await assertLost(source, ready);
});

const PID_NAMESPACE = ['unshare', '--pid', '--fork', '--kill-child', '--mount-proc'];
test('a pid that another process has taken yields nothing', needs(PID_NAMESPACE), () => {
  const command = [...PID_NAMESPACE.slice(1), process.execPath, join(ROOT, 'test/targets/pid-reuser.js')];
  const { pids, totals, warnings } = JSON.parse(execFileSync('unshare', command, { encoding: 'utf8' }));
  assert.equal(pids[1], pids[0]);
  assert.equal(totals.Private, 0);
  assert.match(warnings.join(), /exited/);
});

test("a target that execs without rest gives one program's pages or a clear error", async (t) => {
  const { pid, ready, child } = await started(t, 'shapeshifter.c');
  child.stdin.write('r\n');
  for (let scans = 0; scans < 10 * ROUNDS;) {
    const source = await openSource({ pid }).catch((error) => assert.match(error.message, /started another program/));
    if (!source) continue;
    const { states, bytes } = areaOf(source.images[0], ready);
    await source.close();
    const fills = new Set(states.flatMap((state, page) => (state === 'Private' ? [bytes[page * PAGE]] : [])));
    // A page is zero between its fault and its filling.
    fills.delete(0);
    assert.ok(fills.size <= 1, `pages of programs ${[...fills]}`);
    scans++;
  }
});

test('every scan of a target that maps and unmaps without rest finishes, and it survives', async (t) => {
  const { pid, ready, ask } = await started(t, 'page-kinds.c');
  await ask('m');
  for (let round = 0; round < ROUNDS; round++) {
    const { memory } = await cliJson(['analyze', '--pid', pid, ...FEW_SCHEMES]);
    assert.ok(memory.analyzedBytes >= 3 * ready.areaBytes);
  }
  await ask();
});

test('a target survives a --pause scan that is killed at a random moment', async (t) => {
  const { pid, ask } = await started(t, 'page-kinds.c');
  await ask('m');
  const isHeld = () => threadStates(pid).includes('t');
  // Without the plugin, a quick scan could be over before the kill.
  const schemes = ['--plugin', join(ROOT, 'test/targets/stalling-plugin.js'), '--schemes', 'ksm,stalling'];
  for (const delayMs of [0, ...fc.sample(fc.nat(100), { seed: 7, numRuns: ROUNDS - 1 })]) {
    const { child, result } = startCli(['analyze', '--pid', pid, '--pause', ...schemes]);
    // Counted from the first stopped thread, or most kills would meet a memfold that is still starting.
    while (!isHeld() && child.exitCode === null && child.signalCode === null) await sleep(1);
    await sleep(delayMs);
    const wasHeld = isHeld();
    child.kill('SIGKILL');
    assert.deepEqual([(await result).stderr, wasHeld], ['', true]);
    await ask();
    assert.ok(!isHeld());
  }
});
