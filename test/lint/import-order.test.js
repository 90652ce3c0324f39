import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { test } from 'node:test';
import { ESLint } from 'eslint';

const eslint = new ESLint({ cwd: resolve(import.meta.dirname, '../..') });

for (const [filePath, code, expected] of [
  ['src/render/a.ts', "import '../report/report.js';", []],
  ['src/findings/a.ts', "import '../render/labels.js';", ['upward']],
  ['src/findings/a.ts', "export * from '../render/labels.js';", ['upward']],
  ['src/findings/a.ts', "await import('../render/labels.js');", ['upward']],
  ['src/findings/a.ts', "import type { Gain } from '../render/rows.js';", []],
  ['src/units.ts', "import './engine/batch.js';", ['upward']],
  ['src/sources/core/a.ts', "import '../snapshot/format.js';", []],
  ['src/sources/core/a.ts', "import '../../snapshot/take.js';", ['upward']],
  ['src/serve/a.ts', "import '../index.js';", ['upward']],
  ['src/index.ts', "import type { A } from '../cli/options.js';", ['upward']],
  ['cli/commands/a.ts', "import 'blessed';", ['blessed']],
  ['cli/dashboard/views/a.ts', "import 'blessed';", []],
  ['src/new-folder/a.ts', 'export {};', ['unlisted']],
]) {
  test(`${filePath}: ${code} is ${expected.length > 0 ? 'refused' : 'allowed'}`, async () => {
    const [{ messages }] = await eslint.lintText(code, { filePath });
    const found = messages.filter(({ ruleId, fatal }) => fatal || ruleId === 'memfold/import-order');
    assert.deepEqual(
      found.map(({ messageId }) => messageId),
      expected,
    );
  });
}
