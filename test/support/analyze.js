import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { withFile } from './scratch.js';

/** The report on `bytes` as a raw file. */
export function analyzeBytes(bytes, options = {}) {
  return withFile(bytes, (file) => analyzeHere({ files: [file], format: 'raw', ...options }));
}

/** One scheme's result on `bytes`. `options.set` holds its parameters. */
export async function schemeOf(bytes, id, { set = {}, ...options } = {}) {
  const report = await analyzeBytes(bytes, { schemes: [id], parameters: { [id]: set }, ...options });
  if (report.schemes.length === 0) throw new Error(`${id} needs ${report.notApplicable[0].needs}`);
  return report.schemes[0];
}
