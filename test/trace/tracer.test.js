import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { cachegrindMisses } from '../support/cachegrind.js';
import { assertFailure, cliJson, runCli, startCli } from '../support/cli.js';
import { seededRandom, times } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';
import { blocksOf, replayBlocks } from '../support/trace.js';

const folder = scratchFolder();
const env = { XDG_CACHE_HOME: join(folder, 'cache') };
const pathOf = (name) => join(folder, name);
const argsOf = (name, flags, command) => ['trace', '-o', pathOf(name), ...flags, '--', ...command];
const trace = (name, flags, command) => runCli(argsOf(name, flags, command), { env });
const SPIN = ['sh', '-c', 'echo up; while :; do :; done'];
const ENDLESS = ['dd', 'if=/dev/urandom', 'of=/dev/null', 'bs=1M', 'conv=swab'];

/** What happened in each 1 TiB region of targets/traced.c. */
function regionsOf(blocks) {
  const regions = times(6, () => ({ words: new Map(), threads: new Set(), pcs: new Set(), pageAccesses: 0 }));
  const watch = ({ memory, values, now }) => {
    const note = (line, value) => {
      const address = memory.addressOf(line);
      const region = regions[Math.floor(address / 2 ** 40)];
      if (address < 2 ** 40 || !region) return;
      region.words.set(address % 2 ** 40, values.words.slice(16 * value, 16 * value + 16));
      region.threads.add(now.thread);
      region.pcs.add(now.pc);
    };
    const access = (page, count) => page >> 28 === 1 && (regions[1].pageAccesses += count);
    return { llc: { read: note, write: note }, pages: { startBurst() {}, access }, finish: () => ({}) };
  };
  replayBlocks(blocks, [{ scheme: { id: 'watch', trace: watch } }]);
  return regions;
}

describe('trace', { skip: process.platform !== 'linux' || process.arch !== 'x64' }, () => {
  test('records the values, threads and pages of a real program', async () => {
    const source = fileURLToPath(new URL('../targets/traced.c', import.meta.url));
    execFileSync('gcc', ['-O1', '-pthread', source, '-o', pathOf('traced')]);
    const { status, stderr } = await trace('known.mft', [], [pathOf('traced')]);
    assert.equal(status, 0, stderr);
    assert.match(stderr, /ended with status 7/);
    assert.equal(statSync(pathOf('known.mft')).mode & 0o777, 0o600);

    const [, unmapped, threaded, forked, cleared, sparse] = regionsOf(
      await blocksOf(readFileSync(pathOf('known.mft'))),
    );
    for (const { words, pcs } of [unmapped, threaded]) {
      assert.equal(words.size, 2 ** 14);
      for (const [offset, line] of words) assert.deepEqual([line[0], line[14]], [offset / 8 + 1, offset / 8 + 8]);
      assert.equal(pcs.size, 1);
    }
    assert.deepEqual([[...unmapped.threads], [...threaded.threads]], [[1], [2]]);
    assert.equal(forked.words.size, 0);
    assert.deepEqual(cleared.words.get(0), new Int32Array(16));
    assert.deepEqual([sparse.words.get(0)[15], sparse.words.get(64)[0]], [0x22222222, 0x11111111]);
    // The first burst ends within the first region. It has all 512 stores to a page, where the filter passes 64.
    assert.ok(unmapped.pageAccesses > 2 * 2 ** 14, `${unmapped.pageAccesses} accesses`);
  });

  test("the baseline's misses are within 10% of Cachegrind's", async () => {
    writeFileSync(pathOf('lines'), times(60_000, seededRandom(1)).join('\n'));
    const command = ['sort', '--parallel=1', '-o', pathOf('sorted'), pathOf('lines')];
    await trace('sort.mft', [], command);
    const report = await cliJson(['simulate', pathOf('sort.mft'), '--schemes', 'baseline']);
    const { misses, instructions } = cachegrindMisses(command, folder);
    const measured = report.schemes[0].details.misses;
    assert.ok(Math.abs(measured / misses - 1) < 0.1, `${measured} misses against ${misses}`);
    assert.ok(Math.abs(report.trace.instructions / instructions - 1) < 0.01);
  });

  test('a size limit ends the command and leaves a whole trace', async () => {
    assert.match((await trace('size.mft', ['--max-size', '6MiB'], ENDLESS)).stderr, /Stopped at --max-size/);
    assert.ok(statSync(pathOf('size.mft')).size <= 6 * 2 ** 20);
    const { warnings } = await cliJson(['simulate', pathOf('size.mft'), '--schemes', 'baseline', '--llc', '1MiB']);
    assert.deepEqual(warnings, []);
  });

  test('a duration ends the command', async () => {
    assert.match((await trace('time.mft', ['--duration', '3s'], SPIN)).stderr, /--duration/);
  });

  test('an interrupt ends the command and keeps the trace', async () => {
    const { child, result } = startCli(argsOf('stop.mft', [], SPIN), { env });
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    assert.equal((await result).signal, 'SIGINT');
    assert.ok((await blocksOf(readFileSync(pathOf('stop.mft'))))[0].heads.length > 1000);
  });

  test('a file is replaced only with --force, and exec is reported', async () => {
    writeFileSync(pathOf('old'), 'precious', { mode: 0o644 });
    assertFailure(await trace('old', [], ['true']), /exists.*--force/);
    assert.equal(readFileSync(pathOf('old'), 'utf8'), 'precious');
    assert.match((await trace('old', ['--force'], ['env', 'true'])).stderr, /Warning.*exec/);
    assert.equal(statSync(pathOf('old')).mode & 0o777, 0o600);
  });

  test('what cannot be traced says why, and leaves no file', async () => {
    assertFailure(await trace('none', ['--start-after', '1h'], ['true']), /ended before --start-after/);
    assertFailure(await trace('none', ['--filter', '3KiB'], ['true']), /power of two/);
    assert.match((await trace('none', [], ['no-such-program'])).stderr, /could not start/);
    const bare = await runCli(argsOf('none', [], ['true']), { env: { PATH: folder } });
    assertFailure(bare, /valgrind is not installed.*apt-get install valgrind/);
    assert.ok(!existsSync(pathOf('none')));
  });
});
