import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { schemeDocs } from '../../scripts/scheme-docs.js';

test('docs/schemes.md says what the registry says; "npm run docs" renews it', async () => {
  assert.equal(readFileSync(new URL('../../docs/schemes.md', import.meta.url), 'utf8'), await schemeDocs());
});
