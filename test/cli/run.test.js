import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { childIsMergeable, hostNeeds, keepsOptInAcrossExec } from '../../dist/src/launch/ksm.js';
import { PLAIN_STYLE } from '../../dist/src/render/layout.js';
import { ksmLines } from '../../dist/src/render/text/processes.js';
import { assertFailure, cliJson, runCli, startCli } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const withoutKsm = !(existsSync('/sys/kernel/mm/ksm') && keepsOptInAcrossExec(release())) && 'needs KSM and Linux 6.7';

/** Resolves once the program runs. */
async function startWaiting(t, flags) {
  const run = startCli(['run', ...flags, '--', 'sh', '-c', 'echo; read line'], { stdio: 'pipe' });
  t.after(() => run.child.kill('SIGKILL'));
  await once(run.child.stdout, 'data');
  return run;
}

test('the program gets the arguments and the streams, and gives the exit status', async () => {
  const script = 'cat; echo "$@"; grep SigIgn /proc/self/status; exit 7';
  const { child, result } = startCli(['run', '--', 'sh', '-c', script, 'sh', '--ksm', 'a b'], { stdio: 'pipe' });
  child.stdin.end('input\n');
  const { status, stdout } = await result;
  assert.match(stdout, /^input\n--ksm a b\nSigIgn:\s+0+\n$/);
  assert.equal(status, 7);
});

test('a signal reaches the program, which is not opted in unasked', async (t) => {
  const { child, result } = await startWaiting(t, []);
  assert.equal((await cliJson(['analyze', '--pid', child.pid, '--schemes', 'ksm'])).sources[0].ksm, undefined);
  child.kill('SIGTERM');
  assert.equal((await result).signal, 'SIGTERM');
});

test('--ksm opts the program in, and analyze sees it', { skip: withoutKsm }, async (t) => {
  const { child } = await startWaiting(t, ['--ksm']);
  const { sources } = await cliJson(['analyze', '--pid', child.pid, '--schemes', 'ksm']);
  assert.equal(typeof sources[0].ksm.mergedBytes, 'number');
});

test('the probe for older kernels tells the two cases apart', { skip: withoutKsm }, async () => {
  assert.deepEqual(['5.14.0-el9', '6.6.9', '6.7-rc1', '7.0.1'].map(keepsOptInAcrossExec), [false, false, true, true]);
  assert.equal(childIsMergeable(), false);
  const module = new URL('../../dist/src/launch/ksm.js', import.meta.url);
  const script = `import(${JSON.stringify(module)}).then((ksm) => console.log(ksm.childIsMergeable()))`;
  assert.equal((await runCli(['run', '--ksm', '--', process.execPath, '-e', script])).stdout, 'true\n');
});

test('a program that cannot start is an error', async () => {
  assertFailure(await runCli(['run']), /missing required argument/);
  const { status, stderr } = await runCli(['run', '--', 'memfold-no-such-program']);
  assert.match(stderr, /cannot run "memfold-no-such-program": there is no such program/);
  assert.equal(status, 2);
});

test('what the host needs follows from its settings', (t) => {
  const directory = scratchFolder(t);
  const needsWith = (settings) => {
    for (const [name, value] of Object.entries(settings)) writeFileSync(join(directory, name), `${value}\n`);
    return hostNeeds(directory).join('\n');
  };
  assert.match(needsWith({}), /cannot be read/);
  assert.match(needsWith({ run: 0, pages_to_scan: 100, sleep_millisecs: 20 }), /KSM is off.*\n.*19\.5 MiB a second/);
  assert.equal(needsWith({ run: 1, pages_to_scan: 1000 }), '');
});

test('the saving achieved leaves out the copy that is kept', () => {
  const source = (alreadySharedBytes) => ({ ksm: { mergedBytes: 2 ** 23 }, memory: { alreadySharedBytes } });
  const report = { sources: [source(0), source(2 ** 23)], schemes: [{ id: 'ksm', details: { pagesSharing: 512 } }] };
  const text = ksmLines(report, { ...PLAIN_STYLE, columns: 120 }).join();
  assert.match(text, /2 of 2 opted in; 16[.0]* MiB merged, which saves 8[.0]* MiB.*up to 2[.0]* MiB more/);
});
