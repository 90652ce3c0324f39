import assert from 'node:assert/strict';
import { test } from 'node:test';
import { analyze } from '../../dist/src/index.js';
import { openSource } from '../../dist/src/sources/open.js';
import { findRange } from '../../dist/src/sources/ranges.js';
import { opened, tally } from '../support/pages.js';
import { freeze, processState, started, threadStates, waitUntil } from '../support/target.js';

test('every thread stands still until the source is closed', async (t) => {
  const { pid, ask, child } = await started(t, 'reserver.js');
  const { image, close } = await opened(t, { pid, pause: true });
  assert.deepEqual(new Set(threadStates(pid)), new Set(['t']));
  assert.equal(image.info.paused, true);
  assert.equal(image.stackPointers.length, threadStates(pid).length);
  assert.ok(image.stackPointers.some((pointer) => findRange(image.mappings, pointer).name === '[stack]'));
  assert.deepEqual(await close(), []);
  assert.ok(!threadStates(pid).includes('t'));
  await ask();
  assert.equal(child.exitCode, null);
});

test('pausing our own child from another thread does not look like its exit', async (t) => {
  const { pid, ask, child } = await started(t, 'page-kinds.c');
  for (let round = 0; round < 5; round++) {
    const report = await analyze({ pid, pause: true, schemes: ['zero-block'], findings: false });
    assert.equal(report.sources[0].paused, true);
  }
  await ask();
  assert.equal(child.exitCode, null);
});

test('the target runs again when the process that paused it is killed', async (t) => {
  const { pid, ask } = await started(t, 'reserver.js');
  const pauser = await started(t, 'pauser.js', { args: [String(pid)] });
  assert.equal(processState(pid), 't');
  await assert.rejects(openSource({ pid, pause: true }), { code: 'denied', message: /already traced/ });
  await pauser.stop();
  await ask();
});

test('a failure to pause one process lets the others run again', async (t) => {
  const [free, held] = [await started(t, 'page-kinds.c'), await started(t, 'page-kinds.c')];
  await opened(t, { pid: held.pid, pause: true });
  await assert.rejects(openSource({ pid: [free.pid, held.pid], pause: true }), { code: 'denied' });
  await free.ask();
});

test('a stopped target stays stopped', async (t) => {
  const { pid, child, ask } = await started(t, 'page-kinds.c');
  await freeze(pid);
  await (await opened(t, { pid, pause: true })).close();
  await waitUntil(() => processState(pid) === 'T');
  child.kill('SIGCONT');
  await ask();
});

test('no signal is lost, and no new thread escapes', async (t) => {
  const { pid, ask } = await started(t, 'page-kinds.c');
  await ask('t');
  await ask('s');
  for (let round = 0; round < 40; round++) {
    const source = await openSource({ pid, pause: true });
    const states = threadStates(pid);
    await source.close();
    assert.match(states.join(''), /^[tZX]+$/);
  }
  const { sent, received } = await ask('e');
  assert.ok(sent > 0);
  assert.equal(received, sent);
});

test('a target that is killed while paused is missing, and its parent learns of its end', async (t) => {
  const { pid, child, exited } = await started(t, 'reserver.js');
  const { image, close } = await opened(t, { pid, pause: true });
  child.kill('SIGKILL');
  await waitUntil(() => tally(image).Private === 0);
  assert.match((await close()).join(), /exited/);
  assert.deepEqual(await exited, [null, 'SIGKILL']);
});
