import assert from 'node:assert/strict';
import { test } from 'node:test';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { analyzeBytes, schemeOf } from '../support/analyze.js';
import { assertFailure, runCli } from '../support/cli.js';
import { buildCore } from '../support/elf.js';
import { bytesOfFloats } from '../support/floats.js';
import { joinLines } from '../support/lines.js';
import { started } from '../support/target.js';

const MiB = 2 ** 20;
const IDS = ['procrustes', 'decoupled-approx', 'channeleon'];

test('a wrong --array is refused before any target is opened', async () => {
  for (const [text, message] of [
    ['0:f32', /neither of the two forms/],
    ['7f00:f32:8', /"7f00" is no address/],
    ['0x20000000000000:f32:8', /below 2\^53/],
    ['0:i32:8', /no type "i32"/],
    ['0:f32:8x0', /"8x0" is no shape/],
    ['0:f32:1x1x1x1x1', /is no shape/],
    ['0:f32:8:csr:64:128', /two axes/],
  ]) {
    await assert.rejects(analyzeHere({ files: ['absent'], arrays: [text] }), { code: 'usage', message });
  }
  assertFailure(await runCli(['analyze', 'absent', '--array', '0:f16:8']), /array "0:f16:8": there is no type/);
});

test('an array must lie in its file, and apart from the others', async () => {
  const run = (...arrays) => analyzeBytes(new Uint8Array(1000), { schemes: IDS, arrays });
  await assert.rejects(run('8:f64:125'), /ends at byte 1008, and the file has 1000/);
  await assert.rejects(run('0:f32:100', '396:f32:1'), /"396:f32:1": it overlaps array "0:f32:100"/);
});

test('an array may start at any offset, and cross pages', async () => {
  const floats = bytesOfFloats(new Float32Array(300_000).map((_, i) => Number(i % 3 === 0)));
  const { capacity, details } = await schemeOf(joinLines(new Uint8Array(4093).fill(9), floats), 'procrustes', {
    arrays: ['4093:f32:300000'],
  });
  assert.deepEqual(
    [capacity.inputBytes, capacity.storedBytes, details.density],
    [1_200_000, 400_000 + 1172 * 36, 0.333333],
  );
});

test('in a core, a zero page inside an array reads as zeros, with a warning', async () => {
  const data = Buffer.from(new Float32Array(3072).fill(1).fill(0, 1024, 2048).buffer);
  const core = buildCore({ segments: [{ address: 0x10000, bytes: data }] });
  const report = await analyzeBytes(core, { format: undefined, schemes: ['procrustes'], arrays: ['0x10000:f32:3072'] });
  assert.deepEqual(report.schemes[0].capacity, { inputBytes: 12_288, storedBytes: 8192 + 12 * 36, errorBytes: 0 });
  assert.match(report.warnings.join(), /Float arrays hold zero pages/);
});

test(
  'arrays in a live heap are found and sampled, without their untouched pages',
  { skip: process.platform !== 'linux' },
  async (t) => {
    const { pid } = await started(t, 'float-arrays.js');
    const run = async (options) => (await analyzeHere({ pid, schemes: IDS, findings: false, ...options })).schemes;
    const [sampled, exact] = [await run({}), await run({ exact: true })];
    assert.equal(sampled.length, IDS.length);
    sampled.forEach(({ id, capacity, byRegion }, index) => {
      // A huge page can make a little of the untouched array resident.
      assert.ok(capacity.inputBytes >= 15 * MiB && capacity.inputBytes < 21 * MiB, `${id}: ${capacity.inputBytes}`);
      assert.ok(capacity.errorBytes > 0 && exact[index].capacity.errorBytes === 0);
      assert.ok(Math.abs(capacity.storedBytes - exact[index].capacity.storedBytes) <= capacity.errorBytes, id);
      assert.equal(
        Object.values(byRegion).reduce((sum, part) => sum + part.storedBytes, 0),
        capacity.storedBytes,
      );
    });
    await assert.rejects(run({ arrays: ['0x10:f32:4'] }), /nothing is mapped at 0x10/);
  },
);
