import { loadAddon } from '../addon.js';
import { totalBytesOf } from '../findings/find.js';
import { survey } from '../findings/survey.js';
import type { AnalyzeOptions } from '../options.js';
import { normalize } from '../report/normalize.js';
import { type EngineInfo, type Report, REPORT_FORMAT_VERSION } from '../report/report.js';
import { chooseSchemes } from '../schemes/select.js';
import { readRecording } from '../series/recording.js';
import type { Source } from '../sources/image.js';
import { openSource } from '../sources/open.js';
import { account } from './accounting.js';
import { runPass } from './coordinate.js';
import type { Kernels } from './kernels.js';
import { makePlan, type Plan } from './plan.js';
import { summarize } from './summarize.js';

/** As `analyze`, but the calling thread does its share of the work. That starts sooner and suits a command. */
export async function analyzeHere(options: AnalyzeOptions): Promise<Report> {
  options.signal?.throwIfAborted();
  // Options are checked and codecs loaded first, so that a target is not held for a run that cannot happen.
  const choices = await chooseSchemes(options);
  const plan = await makePlan(choices, options);
  const recording = await readRecording(choices, options);
  // A recording may still be growing, so its last frame is named.
  const source = await openSource({ ...options, frame: recording?.series.frameCount ?? options.frame });
  try {
    const report = await analyzeSource(source, plan, options);
    return recording?.series.addTo({ ...report, warnings: [...report.warnings, ...recording.warnings] }) ?? report;
  } finally {
    await source.close();
  }
}

/** Closes the source as soon as all is read, which lets a paused target go on. */
export async function analyzeSource(source: Source, plan: Plan, options: AnalyzeOptions): Promise<Report> {
  const { layouts, findings, findingsChecked } = await survey(source.images, options);
  const targets = source.images.map((image, index) => ({ image, ranges: layouts[index].ranges }));
  const { pageCounts, threads } = await runPass(targets, plan, options);
  const arrayWarnings = await plan.probes.arrayStudies.run({ images: source.images, layouts }, plan.kernels, options);
  const warnings = [...(await source.close()), ...arrayWarnings, ...layouts.flatMap((layout) => layout.warnings)];
  const { sources, memory, regions, input } = account(targets, pageCounts);
  return normalize({
    formatVersion: REPORT_FORMAT_VERSION,
    sources: sources.map((entry, index) => ({
      ...entry,
      v8: layouts[index].v8?.report,
      malloc: layouts[index].malloc?.summary,
    })),
    engine: engineInfo(plan.kernels, threads, options.engine),
    memory,
    regions,
    ...summarize(plan, input),
    heatmap: plan.heatmap?.(),
    findings,
    findingsTotalBytes: totalBytesOf(findings),
    findingsChecked,
    warnings: [...new Set(warnings)],
  });
}

export function engineInfo({ name, instructionSet, codecs }: Kernels, threads: number, wanted?: string): EngineInfo {
  const libraries = Object.entries(codecs).flatMap(([codec, loaded]) => (loaded ? [[codec, loaded.library]] : []));
  const fallbackReason = name === 'portable' && wanted === undefined ? loadAddon().problem : undefined;
  return { name, instructionSet, threads, libraries: Object.fromEntries(libraries), fallbackReason };
}
