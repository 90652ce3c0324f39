import { writeFileSync } from 'node:fs';
import { chooseSchemes } from '../../dist/src/schemes/select.js';
import { Series } from '../../dist/src/series/series.js';
import { openSource } from '../../dist/src/sources/open.js';
import { analyzeBytes } from './analyze.js';
import { withFile } from './scratch.js';

/** The report on a series of raw memories, taken one second apart. */
export async function analyzeSeries(frames, options = {}) {
  const series = await Series.create(await chooseSchemes(options), options);
  await withFile('', async (file) => {
    for (const [index, bytes] of frames.entries()) {
      writeFileSync(file, bytes);
      const source = await openSource({ files: [file], format: 'raw' });
      await series.addFrame({ timeMs: 1000 * index, images: source.images }).finally(() => source.close());
    }
  });
  return series.addTo(await analyzeBytes(frames.at(-1), options));
}

/** One scheme's `series` figures on those frames. `options.set` holds its parameters. */
export async function seriesOf(frames, id, { set = {}, ...options } = {}) {
  const report = await analyzeSeries(frames, { schemes: [id], parameters: { [id]: set }, ...options });
  if (report.schemes.length === 0) throw new Error(`${id} needs ${report.notApplicable[0].needs}`);
  if (!report.schemes[0].series) throw new Error(`${id} gave no series figures`);
  return report.schemes[0].series;
}
