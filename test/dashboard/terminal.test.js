// Drives the dashboard in a real terminal.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { displayWidth } from '../../dist/src/render/safe-text.js';
import { startService } from '../../examples/start-service.js';
import { cliJson } from '../support/cli.js';
import { isRunning, waitUntil } from '../support/target.js';
import { startInTerminal } from '../support/terminal.js';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const BRISK = ['top', '--no-nice', '--cpu-budget', '100%', '--schemes', 'ksm,bdi,cram,zram-lz4'];
const ODD_TITLE = ['--', process.execPath, pathOf('../targets/odd-title.js')];
const FAMILY = ['--', 'sh', pathOf('../targets/stubborn-family.sh')];

async function open(t, args, options) {
  const terminal = await startInTerminal([...BRISK, ...args], options);
  t.after(() => terminal.close());
  terminal.expect = async (key, pattern) => {
    await terminal.press(key);
    return terminal.waitFor(pattern);
  };
  return terminal;
}

async function quit(terminal) {
  await terminal.press('q');
  const { status, isRestored, text } = await terminal.result();
  assert.deepEqual({ status, isRestored }, { status: 0, isRestored: true }, text);
  return text;
}

const schemeOrder = (screen) => [...screen.matchAll(/^[ >](ksm|bdi|cram|zram-lz4)\b/gm)].map(([, id]) => id);
const frameNumber = (screen) => Number(/frame (\d+)/.exec(screen)?.[1]);

test('the example service under load', async (t) => {
  const service = await startService(['--products', '1000']);
  t.after(() => service.stop());
  const load = `echo load pid $$; exec '${process.execPath}' '${pathOf('../../examples/load.js')}' ${service.url} --duration 600 --connections 1`;
  const args = ['--pid', service.pid, '--load', load, '--record', 'load.mfs'];
  const terminal = await open(t, args, { columns: 200, rows: 60 });
  const { expect, waitFor, folder } = terminal;
  let loadPid;

  await t.test('200x60 shows every part, in 256 colours', async () => {
    const parts = [
      new RegExp(`^ LOAD +node, pid ${service.pid} +[\\d.]+ MiB resident +memfold: [\\d.]+% CPU, [\\d.]+ MiB`),
      /Resident over/,
      /load start/,
      /v8-old +[\d.]+ MiB/,
      /cram\* .* 1\.00x .*━.* \d\.\d\dx bound/,
      /Heat map: zram-lz4 capacity/,
      /zero-pages +2\d\.\d MiB/,
      /load pid \d+/,
    ];
    // The service is not paused, so a frame that meets a collection may lack a part.
    const screen = await waitFor((text) => parts.every((part) => part.test(text)));
    loadPid = Number(/load pid (\d+)/.exec(screen)[1]);
    assert.ok((await terminal.screen('-e')).includes('48;5;179m'), 'the band of array-buffers has its colour');
  });

  await t.test('keys sort, choose and change the view', async () => {
    const sorted =
      (label, ...ids) =>
      (screen) =>
        screen.includes(label) && ids.every((id, at) => schemeOrder(screen)[at] === id);
    await expect('2', sorted('[2 schemes]', 'zram-lz4'));
    await terminal.press('s', 's');
    await expect('s', sorted('by name', 'bdi', 'cram', 'ksm', 'zram-lz4'));
    await expect('r', sorted('reversed', 'zram-lz4', 'ksm', 'cram', 'bdi'));
    await expect('End', /^>bdi/m);
    await expect('Enter', /bdi: Base-Delta-Immediate[^]*Capacity saved by region[^]*array-buffers +━/);
    await expect('Left', /cram: CRAM/);
    await expect('Escape', /^>cram/m);
    await expect('b', /Schemes: series[^]*stable pages only/);
    await expect('3', /Heat map: cram bandwidth bound[^]*^[0-9a-f]{12} \S+/m);
    await expect('Right', /Heat map: (bdi|zram-lz4) capacity/);
    await expect('Tab', /What the findings rest on/);
    await expect('Tab', new RegExp(`${service.pid} node +[\\d.]+ MiB`));
    await expect('?', /pause and resume/);
    await expect('l', /The load is still running/);
    await expect('1', /Resident over/);
  });

  await t.test('a pause holds the frame, and the memory and the report can be saved meanwhile', async () => {
    const paused = frameNumber(await expect('p', /PAUSED/));
    await expect('w', /Saved memfold-\S+\.mfs/);
    await expect('e', /Saved memfold-\S+\.json/);
    const ageOf = (screen) => Number(/(\d+) s old/.exec(screen)?.[1] ?? Infinity);
    const age = ageOf(await terminal.screen());
    assert.equal(frameNumber(await waitFor((screen) => ageOf(screen) >= age + 2)), paused);
    const [snapshot, report] = readdirSync(folder)
      .filter((name) => name.startsWith('memfold-'))
      .sort();
    assert.equal(statSync(join(folder, snapshot)).mode & 0o777, 0o600);
    assert.equal((await cliJson(['analyze', join(folder, snapshot), '--schemes', 'ksm'])).sources[0].pid, service.pid);
    assert.equal(JSON.parse(readFileSync(join(folder, report), 'utf8')).series.frameCount, paused);
    await expect('p', (screen) => frameNumber(screen) > paused);
  });

  await t.test('it follows the terminal to 20x5 and to 80x24', async () => {
    await terminal.press('b');
    await terminal.resize(20, 5);
    await waitFor(/^ LOAD +[\d.]+ MiB\n(.*\d\.\d\dx\n){3} q quit +\? help\n$/);
    await terminal.resize(80, 24);
    await waitFor(/memfold: .*\n.*\n. Resident over[^]*Schemes: snapshot[^]*Findings.*(\n.*){3}\n q quit.*\n$/);
  });

  await t.test('quitting ends the load, spares the target, and prints a summary', async () => {
    const summary = await quit(terminal);
    assert.match(summary, /What can be saved today[^]*The load was stopped by memfold[^]*Watched \d+ frames/);
    assert.match(summary, /Marks: load start at[^]*Recorded \d+ frames[^]*Saved memfold-/);
    assert.deepEqual([isRunning(loadPid), isRunning(service.pid)], [false, true]);
    assert.equal((await fetch(`${service.url}/status`)).status, 200);
  });

  await t.test('the recording replays at 80x24 under TERM=screen-256color', async (t) => {
    const replay = await open(t, [join(folder, 'load.mfs'), '--interval', '0'], { env: { TERM: 'screen-256color' } });
    await replay.waitFor(/^ END [^]*load start/);
    assert.ok((await replay.screen('-e')).includes('48;5;179m'));
    // Nothing comes before the report, such as a complaint about terminfo.
    assert.match(await quit(replay), /^\/\S+load\.mfs[^]*Replayed \d+ frames/);
  });
});

test('braces, escape codes and CJK stay text, and the dashboard outlives its target', async (t) => {
  const terminal = await open(t, ODD_TITLE);
  const [title] = (await terminal.waitFor(/漢, pid/)).split('\n');
  assert.match(title, /^ LIVE +\{a,b\}\\x1b\[31m漢, pid \d+ .* MiB$/);
  assert.equal(displayWidth(title), 79);
  await terminal.expect('5', /\d+ \{a,b\}\\x1b\[31m漢 +[\d.]+ MiB/);
  const output = await terminal.expect('6', /100% done/);
  assert.match(output, /^ \{bold\}\{red-fg\}plain 漢字 🎉 bell\\x07 \\u\{202e\}end\n 100% done$/m);

  process.kill(Number(/"pid":(\d+)/.exec(output)[1]), 'SIGKILL');
  await terminal.waitFor(/^ EXITED [^]*was ended by SIGKILL/);
  await terminal.expect('2', /zram-lz4.*\d\.\d\dx/);
  await terminal.expect('w', /no memory to save/);
  assert.match(await quit(terminal), /The command was ended by SIGKILL[^]*until the target exited/);
});

test('LANG=C gets ASCII, and NO_COLOR no colour', async (t) => {
  const terminal = await open(t, ODD_TITLE, { env: { LANG: 'C', NO_COLOR: '1' } });
  await terminal.waitFor(/\{a,b\}\\x1b.*, pid[^]*zram-lz4\S* .*#.*\dx/);
  const views = {
    1: /\[1 /,
    3: /saves 0% \.,:/,
    6: /plain \\u\{6f22\}/,
    Enter: /From the snapshot/,
    '?': /choose a view/,
    End: /\+- +a sampled/,
  };
  for (const [key, pattern] of Object.entries(views)) {
    await terminal.expect(key, pattern);
    const withCodes = await terminal.screen('-e');
    assert.match(withCodes.replaceAll('\x1b', ''), /^[ -~\n]*$/);
    assert.doesNotMatch(withCodes, /\p{Cc}\[([\d;]*;)?[34]([0-7]m|8;5)/u);
  }
  await quit(terminal);
});

const THROW_ON_SIGUSR2 = 'data:text/javascript,process.on("SIGUSR2", () => { throw new Error("planted") })';
const ENDINGS = {
  q: { end: (terminal) => terminal.press('q'), status: 0 },
  'Ctrl-C': { end: (terminal) => terminal.press('C-c'), status: 130 },
  SIGTERM: { end: (terminal) => process.kill(terminal.pid(), 'SIGTERM'), status: 143 },
  SIGHUP: { end: (terminal) => process.kill(terminal.pid(), 'SIGHUP'), status: 129 },
  'an exception': {
    end: (terminal) => process.kill(terminal.pid(), 'SIGUSR2'),
    status: 2,
    says: /internal error[^]*planted/,
  },
  'two signals': {
    async end(terminal) {
      process.kill(terminal.pid(), 'SIGINT');
      await terminal.waitFor((screen) => !screen.includes('q quit'));
      // On a slow machine it has ended by now, of the same signal.
      if (isRunning(terminal.pid())) process.kill(terminal.pid(), 'SIGINT');
    },
    status: 130,
    says: /^/,
  },
};

async function openFamily(t) {
  const terminal = await open(t, FAMILY, { columns: 20, rows: 5, nodeArgs: ['--import', THROW_ON_SIGUSR2] });
  await terminal.waitFor(/^ LIVE .*iB\n(.*x\n){3} q quit/);
  await terminal.resize(80, 24);
  const pids = /pids ([\d ]+)\./
    .exec(await terminal.expect('6', /pids [\d ]+\./))[1]
    .split(' ')
    .map(Number);
  assert.equal(pids.filter(isRunning).length, 5);
  return { terminal, pids };
}

test('however it ends, the terminal is restored and no descendant is left', { concurrency: 3 }, async (t) => {
  const cases = Object.entries(ENDINGS).map(([name, { end, status, says = /Watched \d+ frame/ }]) =>
    t.test(name, async (t) => {
      const { terminal, pids } = await openFamily(t);
      await end(terminal);
      const result = await terminal.result();
      assert.deepEqual([result.status, result.isRestored], [status, true], result.text);
      await terminal.waitFor(says, '-J', '-S', '-');
      await waitUntil(() => !pids.some(isRunning));
    }),
  );
  const hangUp = t.test('the terminal closes', async (t) => {
    const { terminal, pids } = await openFamily(t);
    const all = [terminal.pid(), ...pids];
    await terminal.close();
    await waitUntil(() => !all.some(isRunning));
  });
  await Promise.all([...cases, hangUp]);
});
