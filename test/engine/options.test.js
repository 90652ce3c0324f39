import assert from 'node:assert/strict';
import { test } from 'node:test';
import { analyze, simulate } from '../../dist/src/index.js';

for (const [name, call, message] of [
  ['one text for the files', () => analyze({ files: 'core.1' }), /"files" takes an array/],
  ['one text for the schemes', () => analyze({ files: ['core.1'], schemes: 'bdi' }), /"schemes" takes an array/],
  ['one text for the designs', () => simulate({ file: 'a.mft', schemes: 'bdi' }), /"schemes" takes an array/],
  ['a simulation without a trace', () => simulate({}), /set "file"/],
]) {
  test(`${name} is a usage error`, () => assert.rejects(call, { name: 'MemfoldError', code: 'usage', message }));
}
