import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { SCHEMES } from '../../dist/src/schemes/registry.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';

const TARGETS = fileURLToPath(new URL('../targets', import.meta.url));

test('lists the whole registry, as text and as JSON', async () => {
  const [{ stdout }, entries] = await Promise.all([runCli(['schemes']), cliJson(['schemes'])]);
  const idsOf = (schemes) => schemes.map(({ id }) => id);
  assert.deepEqual(idsOf(entries), idsOf(SCHEMES));
  for (const { id, bases } of entries) {
    assert.ok(bases.length > 0, id);
    assert.match(stdout, new RegExp(`^  ${id} +${bases.join(',')} `, 'm'));
  }
});

test('explains one scheme, from a plugin named relative to the working directory', async () => {
  const { stdout } = await runCli(['schemes', 'fixed-size', '--plugin', 'scheme-plugin.js'], { cwd: TARGETS });
  assert.match(stdout, /^fixed-size: A fixed size\nFamily: limit\. Basis: snapshot\./);
  assert.match(stdout, /- It ignores its input\./);
  assert.match(stdout, /size=4096 \(a size from 1 B to 64\.0 KiB\): The stored size\./);
});

test('an unknown scheme gets a suggestion', async () => {
  assertFailure(await runCli(['schemes', 'zero-blok']), /zero-block/);
});
