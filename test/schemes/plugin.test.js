import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { analyze } from '../../dist/src/index.js';
import { SCHEMES } from '../../dist/src/schemes/registry.js';
import { schemeDocs } from '../../scripts/scheme-docs.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { bytesOf, times } from '../support/lines.js';
import { scratchFolder } from '../support/scratch.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/custom-scheme.js', import.meta.url));
const folder = scratchFolder();

// Pointers that agree in their top four bytes; in every second line, in only three.
const file = join(folder, 'pointers.raw');
writeFileSync(
  file,
  bytesOf(
    8,
    times(512, (i) => 0x7f3a00000000 + ((i * (i & 8 ? 2 ** 32 / 4 : 8)) % 2 ** 34)),
  ),
);
const RAW = ['analyze', '--format', 'raw', file];

test('the example runs from the command and from the library, and its parameter is recorded', async () => {
  const chosen = ['--plugin', EXAMPLE, '--schemes', 'shared-prefix'];
  const { schemes } = await cliJson([...RAW, ...chosen, '--set', 'shared-prefix.prefixBytes=4']);
  assert.deepEqual(schemes[0].parameters, { prefixBytes: 4 });
  assert.equal(schemes[0].capacity.storedBytes, 4096 + 8 - 32 * 28);
  const report = await analyze({
    files: [file],
    format: 'raw',
    plugins: [EXAMPLE],
    schemes: ['shared-prefix'],
    threads: 2,
  });
  assert.deepEqual(report.schemes[0].parameters, { prefixBytes: 3 });
  assert.equal(report.schemes[0].capacity.storedBytes, 4096 + 8 - 64 * 21);
  assertFailure(
    await runCli([...RAW, ...chosen, '--set', 'shared-prefix.prefixBytes=8']),
    /a whole number from 1 to 7/,
  );
});

let pluginCount = 0;
function pluginOf(fields, imports = '') {
  const path = join(folder, `plugin-${pluginCount++}.mjs`);
  const profile =
    "id: 'mine', family: 'codec', title: '', idea: '', citation: '', readings: [], published: { summary: '' }";
  writeFileSync(path, `${imports}export default { ${profile},\n${fields} };`);
  return path;
}
const run = (plugin) => analyzeHere({ files: [file], format: 'raw', plugins: [plugin], schemes: ['mine'] });

test('a malformed or throwing plugin is named, with what is wrong', async () => {
  for (const [fields, message] of [
    ['(', /Cannot load plugin/],
    ['x: missing', /Cannot load plugin .*missing is not defined \(line 2\)/],
    ['', /needs a snapshot\(\), series\(\), trace\(\) or blockTrace\(\)/],
    ["id: 'My scheme'", /"id" .* lower-case/],
    ["family: 'mine'", /"family" .* one of kernel/],
    ["id: 'bdi', snapshot() {}", /"bdi", which exists/],
    [
      "snapshot() {}, parameters: { n: { type: 'integer', description: '', min: 1, max: 2, default: 3 } }",
      /"default" of parameter n/,
    ],
    ['snapshot() {}', /snapshot\(\) must return a function/],
    ["async snapshot() { throw new Error('late') }", /snapshot\(\) must return a function/],
    ["snapshot() { throw new Error('early') }", /Scheme mine of plugin .* failed: early \(line 2\)/],
    ["snapshot: (use) => use.count({ key: 'k', page() {} })", /"width" of the probe given to use.count\(\)/],
    ["snapshot: (use) => use.count({ key: 'k', width: 1, page() { null.x } })", /failed: Cannot read .* \(line 2\)/],
    ["snapshot: (use) => use.arrays(async () => { throw 'text' })", /failed: text/],
    ['snapshot: () => () => 3', /its result is not a plain object/],
    ['snapshot: () => () => ({})', /needs a capacity, a bandwidth or a metric/],
    ['snapshot: () => () => ({ capacity: { inputBytes: 1, storedBytes: NaN } })', /"storedBytes" of its capacity/],
    ['snapshot: () => () => ({ details: { big: 1n } })', /JSON can hold/],
  ]) {
    await assert.rejects(run(pluginOf(fields)), { name: 'MemfoldError', code: 'usage', message });
  }
  await assert.rejects(run(join(folder, 'absent.js')), /absent.js: there is no such file/);
});

test('a plugin that throws on another thread ends the command with one line', async () => {
  const plugin = pluginOf(
    "snapshot() { if (isMainThread) return () => ({ needs: 'x' }); throw new Error('on a worker') }",
    "import { isMainThread } from 'node:worker_threads';",
  );
  assertFailure(await runCli([...RAW, '--plugin', plugin, '--schemes', 'mine', '--threads', 2]), /failed: on a worker/);
});

test('the page of schemes has every scheme and parameter', async () => {
  const sections = (await schemeDocs()).split(/^### /m).slice(1);
  assert.equal(sections.length, SCHEMES.length);
  for (const { id, parameters = {} } of SCHEMES) {
    const section = sections.find((text) => text.startsWith(`${id}\n`));
    for (const name of Object.keys(parameters)) assert.ok(section.includes(`\`${name}\``), `${id}.${name}`);
  }
});
