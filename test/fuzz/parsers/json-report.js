import { renderJson } from '../../../dist/src/render/json.js';
import { renderDiff } from '../../../dist/src/render/text/diff.js';
import { diffReports } from '../../../dist/src/report/diff.js';
import { readReport } from '../../../dist/src/report/read.js';
import { makeReport, schemeResult } from '../../support/report.js';
import { caseFile, STYLE } from '../case-file.js';
import { mutateJson, mutateText } from '../mutate.js';

export function setUp(folder) {
  const store = caseFile(folder);
  const bandwidth = { baselineBytes: 100, transferredBytes: 50, errorBytes: 1 };
  const series = { basis: 'series', capacity: null, bandwidth };
  const metric = { name: 'share', value: 0.5, unit: 'share' };
  const report = makeReport({
    schemes: [
      schemeResult('ksm', 'kernel', 0.9, { parameters: { zeroPages: true }, series }),
      schemeResult('cram', 'memory', 1, { bandwidth, bound: 'best case', metric }),
    ],
    findings: [{ id: 'zero-pages', bytes: 4096, advice: '', items: [{ count: 1, bytes: 4096 }] }],
    findingsChecked: ['zero-pages'],
    findingsTotalBytes: 4096,
    warnings: ['A warning.'],
  });
  return {
    seeds: [Buffer.from(JSON.stringify(report))],
    mutate: (seed, dice) =>
      dice.oneIn(5) ? mutateText(String(seed), dice) : Buffer.from(JSON.stringify(mutateJson(report, dice))),
    parse(bytes, dice) {
      const read = readReport(store(bytes).path);
      if (!read) return;
      const diff = diffReports(
        ...dice.pick([
          [report, read],
          [read, report],
          [read, read],
        ]),
      );
      if (dice.oneIn(2)) renderJson(diff);
      else renderDiff(diff, STYLE);
    },
  };
}
