// Real users, capabilities, namespaces and seccomp filters, through the built command.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { test } from 'node:test';
import { loadAddon, missingExports } from '../../dist/src/addon.js';
import { systemFacts } from '../../dist/src/sources/live/access/facts.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { started } from '../support/target.js';
import { asUser, executable, needs, publicCopy } from './fixtures.js';

const [ALICE, BOB] = [61001, 61002];
const AREA_BYTES = 4 << 20;
const FEW_SCHEMES = ['--schemes', 'zero-block,ksm', '--threads', '1'];
const withUsers = needs(asUser(ALICE));
const { yamaScope = 0 } = systemFacts();

let shared;
const copy = () => (shared ??= publicCopy());

/** `runCli` appends the checkout's own Node and command, which this drops. */
function fromCopy(launcher, script = 'exec "$@"', { memfold } = copy()) {
  return {
    launcher: [
      ...launcher,
      'bash',
      '-c',
      `shift 2; set -- ${memfold.map((word) => `'${word}'`).join(' ')} "$@"; ${script}`,
      'bash',
    ],
    cwd: '/',
  };
}

async function targetOf(t, launcher) {
  const child = spawn(launcher[0], [...launcher.slice(1), copy().target], { env: { PATH: process.env.PATH } });
  t.after(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  return child;
}

async function causeOf(pid, options) {
  const { status, stdout, stderr } = await runCli(['doctor', '--pid', pid, '--json'], options);
  assert.equal(stderr, '');
  const { readable, diagnosis } = JSON.parse(stdout).target;
  assert.equal(status, readable ? 0 : 2);
  return diagnosis?.cause;
}

test(
  'an unprivileged user reads, and pauses, its own child',
  { skip: withUsers.skip || (yamaScope > 1 && 'Yama forbids it') },
  async () => {
    // The shell starts the target and then becomes memfold, which is thus its parent.
    const script = `exec 3< <(exec '${copy().target}' 2>/dev/null); read -u 3; exec "$@" --pid $!`;
    const report = await cliJson(['analyze', '--pause', ...FEW_SCHEMES], {
      ...fromCopy(asUser(ALICE), script),
      stdio: 'pipe',
    });
    assert.ok(report.memory.analyzedBytes >= AREA_BYTES);
    assert.equal(report.memory.missingBytes, 0);
    assert.equal(report.sources[0].paused, true);
  },
);

test('an unprivileged user is told whose process it is, and the fix that it is given works', withUsers, async (t) => {
  const { pid } = await targetOf(t, asUser(BOB));
  const denied = await runCli(['analyze', '--pid', pid], fromCopy(asUser(ALICE)));
  assertFailure(
    denied,
    new RegExp(`permission denied: it runs as uid ${BOB}, gid ${BOB}, and memfold as uid ${ALICE}`),
  );
  const inPod = await runCli(['analyze', '--pid', pid], {
    ...fromCopy(asUser(ALICE)),
    env: { KUBERNETES_SERVICE_HOST: 'set' },
  });
  assertFailure(inPod, /kubectl debug .*SYS_PTRACE/);
  if (yamaScope === 0) assert.equal(await causeOf(pid, fromCopy(asUser(BOB))), undefined);
});

const withCapabilities = (list) => asUser(ALICE, `--inh-caps=${list}`, `--ambient-caps=${list}`);

test(
  "CAP_SYS_PTRACE alone does not open another user's files",
  needs(withCapabilities('+sys_ptrace,+dac_read_search')),
  async (t) => {
    const { pid } = await targetOf(t, asUser(BOB));
    assert.equal(await causeOf(pid, fromCopy(withCapabilities('+sys_ptrace'))), 'file-mode');
    const report = await cliJson(
      ['analyze', '--pid', pid, ...FEW_SCHEMES],
      fromCopy(withCapabilities('+sys_ptrace,+dac_read_search')),
    );
    assert.ok(report.memory.analyzedBytes >= AREA_BYTES);
  },
);

test("a user's own process may be undumpable, or hold more capabilities", withUsers, async (t) => {
  const undumpable = await targetOf(t, asUser(ALICE));
  undumpable.stdin.write('d\n');
  await once(undumpable.stdout, 'data');
  assert.equal(await causeOf(undumpable.pid, fromCopy(asUser(ALICE))), 'not-dumpable');
  const capable = await targetOf(t, withCapabilities('+net_bind_service'));
  assert.equal(await causeOf(capable.pid, fromCopy(asUser(ALICE))), 'more-capable');
});

const USER_NAMESPACE = ['unshare', '--map-root-user'];
test('root of a user namespace is not root outside it', needs(USER_NAMESPACE), async (t) => {
  const { pid } = await started(t, 'shapeshifter.c');
  assert.equal(await causeOf(pid, { launcher: USER_NAMESPACE }), 'user-namespace');
});

const PID_NAMESPACE = ['unshare', '--pid', '--fork', '--kill-child'];
test(
  "a host's pid means nothing in a PID namespace, even if /proc shows it",
  needs([...PID_NAMESPACE, '--mount-proc']),
  async (t) => {
    const { pid } = await started(t, 'shapeshifter.c');
    const analyze = (launcher) => runCli(['analyze', '--pid', pid], { launcher });
    assertFailure(await analyze([...PID_NAMESPACE, '--mount-proc']), /no process \d+ in memfold's PID namespace/);
    assertFailure(await analyze(PID_NAMESPACE), /belongs to another PID namespace.*--mount-proc/);
  },
);

// Before Linux 5.8 the option would apply to every mount of the PID namespace, so the test makes one of its own.
const HIDEPID = [...PID_NAMESPACE, '--mount', 'sh', '-c', 'mount -t proc -o hidepid=2 proc /proc && "$@"', 'sh'];
test('a process that hidepid hides is not said to be absent', needs(HIDEPID), async () => {
  // Process 1 there is root's shell.
  assert.equal(await causeOf(1, fromCopy([...HIDEPID, ...asUser(ALICE)])), 'hidepid');
});

const withoutYama = { skip: process.getuid() !== 0 && yamaScope > 0 && 'Yama keeps memfold from its sibling' };
const refusing = (call, errno) => ({ launcher: [executable('refuser.c'), call, String(constants.errno[errno])] });

test('where seccomp refuses process_vm_readv, the report is the same', withoutYama, async (t) => {
  const { pid } = await started(t, 'page-kinds.c');
  const figures = async (options) => {
    const { memory, schemes, warnings } = await cliJson(['analyze', '--pid', pid, ...FEW_SCHEMES], options);
    // The kernel may drop file pages between the two runs.
    return { memory: { ...memory, fileBytes: memory.fileBytes > 0 }, schemes, warnings };
  };
  assert.deepEqual(await figures(refusing('process_vm_readv', 'EPERM')), await figures());
  const { kernel } = await cliJson(['doctor'], refusing('process_vm_readv', 'ENOSYS'));
  assert.match(kernel.find(({ id }) => id === 'process_vm_readv').text, /refused with ENOSYS/);
});

test('where seccomp refuses ptrace, --pause says so', withoutYama, async (t) => {
  const { pid } = await started(t, 'shapeshifter.c');
  const result = await runCli(['analyze', '--pid', pid, '--pause'], refusing('ptrace', 'EPERM'));
  assertFailure(result, /cannot pause .*seccomp filter.*leave out --pause/);
});

test('doctor shows the installation, and names a tracer without stopping anything', withoutYama, async (t) => {
  const { pid } = await started(t, 'shapeshifter.c');
  const pauser = await started(t, 'pauser.js', { args: [String(pid)] });
  const { status, stdout } = await runCli(['doctor', '--pid', pid], { env: { COLUMNS: '120' } });
  // The target's end would not be reported while its tracer lives.
  await pauser.stop();
  assert.equal(status, 0);
  assert.match(stdout, /engine +native/);
  assert.match(stdout, new RegExp(`has the right to read it\\.\\n.*already traced by process ${pauser.pid},`));
});

test('the loader asks for every export of the addon, and no other', () => {
  const { capture, kernels } = loadAddon().addon;
  const names = [capture, kernels, kernels.instructionSets[0]].flatMap(Object.keys);
  assert.deepEqual(missingExports({}).sort(), names.sort());
});

test('a stale addon counts as one that did not load', async (t) => {
  // Stands in for an addon from older sources: the real one, less a function.
  const forget = `const load = process.dlopen; process.dlopen = (m, ...rest) => { load(m, ...rest); delete m.exports.capture.pause; };`;
  const launcher = ['env', `NODE_OPTIONS=--import=data:text/javascript,${encodeURIComponent(forget)}`];
  const { pid } = await started(t, 'shapeshifter.c');
  assertFailure(await runCli(['analyze', '--pid', pid], { launcher }), /out of date \(it lacks pause\).*npm rebuild/);
  const { installation } = await cliJson(['doctor'], { launcher });
  assert.match(installation.find(({ id }) => id === 'engine').text, /^portable.*out of date/);
});
