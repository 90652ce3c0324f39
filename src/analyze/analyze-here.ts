import type { AnalyzeOptions } from '../options.js';
import type { Report } from '../report/report.js';
import { chooseSchemes } from '../schemes/select.js';
import { readRecording } from '../series/recording.js';
import { openDumps } from '../sources/file.js';
import type { Source } from '../sources/image.js';
import { openSource } from '../sources/open.js';
import { analyzeSource } from '../pass/analyze-source.js';
import { makePlan } from '../pass/plan.js';

/** As `analyze`, but the calling thread does its share of the work. That starts sooner and suits a command. */
export async function analyzeHere(options: AnalyzeOptions): Promise<Report> {
  options.signal?.throwIfAborted();
  // Options are checked and codecs loaded first, so that a target is not held for a run that cannot happen.
  const choices = await chooseSchemes(options);
  const plan = await makePlan(choices, options);
  const dumps = await openDumps(options);
  let source: Source | undefined;
  try {
    const recording = await readRecording(choices, dumps, options);
    // A recording may still be growing, so its last frame is named.
    source = await openSource({ ...options, frame: recording?.series.frameCount ?? options.frame }, dumps);
    const report = await analyzeSource(source, plan, options);
    return recording?.series.addTo({ ...report, warnings: [...report.warnings, ...recording.warnings] }) ?? report;
  } finally {
    for (const dump of dumps) dump.close();
    await source?.close();
  }
}
