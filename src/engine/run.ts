import { loadAddon } from '../addon.js';
import { totalBytesOf } from '../findings/find.js';
import { survey } from '../findings/survey.js';
import type { AnalyzeOptions } from '../options.js';
import { formatSize } from '../quantities.js';
import { normalize } from '../report/normalize.js';
import { type EngineInfo, type Memory, type Report, REPORT_FORMAT_VERSION } from '../report/report.js';
import { chooseSchemes } from '../schemes/select.js';
import { readRecording } from '../series/recording.js';
import { openDumps } from '../sources/file.js';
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

/** Closes the source as soon as all is read, which lets a paused target go on. */
export async function analyzeSource(source: Source, plan: Plan, options: AnalyzeOptions): Promise<Report> {
  const { layouts, findings, findingsChecked } = await survey(source.images, options);
  const targets = source.images.map((image, index) => ({ image, ranges: layouts[index].ranges }));
  const { pageCounts, threads } = await runPass(targets, plan, options);
  const arrayWarnings = await plan.probes.arrayStudies.run({ images: source.images, layouts }, plan.kernels, options);
  const sourceWarnings = await source.close();
  const { sources, memory, regions, input } = account(targets, pageCounts);
  const warnings = [
    ...sourceWarnings,
    ...unexplainedLoss(memory, sourceWarnings),
    ...arrayWarnings,
    ...layouts.flatMap((layout) => layout.warnings),
  ];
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

/** A source cannot foresee every loss: a file may shrink while it is read. */
function unexplainedLoss({ missingBytes }: Memory, sourceWarnings: readonly string[]): string[] {
  if (missingBytes === 0 || sourceWarnings.some((warning) => /\b(is|as) missing\./.test(warning))) return [];
  return [`${formatSize(missingBytes)} of memory was gone before it could be read, and counts as missing.`];
}

export function engineInfo({ name, instructionSet, codecs }: Kernels, threads: number, wanted?: string): EngineInfo {
  const libraries = Object.entries(codecs).flatMap(([codec, loaded]) => (loaded ? [[codec, loaded.library]] : []));
  const fallbackReason = name === 'portable' && wanted === undefined ? loadAddon().problem : undefined;
  return { name, instructionSet, threads, libraries: Object.fromEntries(libraries), fallbackReason };
}
