// Puts the one file of Chart.js that the HTML report needs into dist/, which spares users its 7 MB package.
import { writeFileSync } from 'node:fs';
import { bundleChartLibrary, CHART_BUNDLE } from '../dist/src/render/html/assets.js';

writeFileSync(CHART_BUNDLE, bundleChartLibrary());
