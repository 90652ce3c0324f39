import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';

/** The report on `bytes` as a raw file. */
export async function analyzeBytes(bytes, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'memfold-'));
  try {
    const file = join(folder, 'memory.raw');
    writeFileSync(file, bytes);
    return await analyzeHere({ files: [file], format: 'raw', ...options });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** One scheme's result on `bytes`. `options.set` holds its parameters. */
export async function schemeOf(bytes, id, { set = {}, ...options } = {}) {
  const report = await analyzeBytes(bytes, { schemes: [id], parameters: { [id]: set }, ...options });
  if (report.schemes.length === 0) throw new Error(`${id} needs ${report.notApplicable[0].needs}`);
  return report.schemes[0];
}
