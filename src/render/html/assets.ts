/** The style and scripts that are copied into every page. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export interface PageAssets {
  style: string;
  scripts: string[];
}

const ASSETS = new URL('../../../../assets/', import.meta.url);
/** Written by the build, so that Chart.js need not be installed with memfold. */
export const CHART_BUNDLE = new URL('./chart-bundle.txt', import.meta.url);

function licenceIn(folder: string): string {
  const name = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file)) ?? 'LICENSE';
  return readFileSync(join(folder, name), 'utf8');
}

/** Chart.js from node_modules, under its licence and that of the colour library inside it. */
export function bundleChartLibrary(): string {
  const chartEntry = createRequire(import.meta.url).resolve('chart.js');
  const colorEntry = createRequire(chartEntry).resolve('@kurkle/color');
  const licences = [chartEntry, colorEntry].map((entry) => licenceIn(join(dirname(entry), '..')));
  const code = readFileSync(join(dirname(chartEntry), 'chart.umd.min.js'), 'utf8');
  return `/*\n${licences.join('\n')}*/\n${code.replace(/^\/\/# sourceMappingURL=.*$/m, '')}`;
}

export function loadPageAssets(): PageAssets {
  const read = (name: string): string => readFileSync(new URL(name, ASSETS), 'utf8');
  const library = existsSync(CHART_BUNDLE) ? readFileSync(CHART_BUNDLE, 'utf8') : bundleChartLibrary();
  // A browser hashes inline code after it has turned CR LF into LF.
  const [style, ...scripts] = [read('report.css'), library, read('report.js')].map((text) =>
    text.replace(/\r\n?/g, '\n'),
  );
  return { style, scripts };
}
