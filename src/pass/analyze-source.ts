/** From an open source to its report: the survey, the pass, then every scheme's result. */
import { totalBytesOf } from '../findings/find.js';
import { type Survey, survey } from '../findings/survey.js';
import type { AnalyzeOptions } from '../options.js';
import { createPace } from '../pace.js';
import { formatSize } from '../quantities.js';
import type { Layout } from '../regions/layout.js';
import { mergeWarnings } from '../regions/warnings.js';
import { normalize } from '../report/normalize.js';
import { type Memory, type Report, REPORT_FORMAT_VERSION } from '../report/report.js';
import type { Source } from '../sources/image.js';
import { engineInfo } from '../engine/load-kernels.js';
import { account, type Accounts } from './accounting.js';
import type { Target } from './batch-loader.js';
import { Crew, type PassResult } from './coordinate.js';
import type { Plan } from './plan.js';
import { summarize } from './summarize.js';

/** What a pass has read. */
export interface Reading {
  layouts: Layout[];
  accounts: Accounts;
}

/** Closes the source as soon as all is read, which lets a paused target go on. */
export async function analyzeSource(
  source: Source,
  plan: Plan,
  options: AnalyzeOptions,
  onRead?: (reading: Reading) => void,
): Promise<Report> {
  const { layouts, findings, findingsChecked, targets, pageCounts, threads } = await measure(source, plan, options);
  const arrayWarnings = await plan.probes.arrayStudies.run({ images: source.images, layouts }, plan.kernels, options);
  const sourceWarnings = await source.close();
  const accounts = account(targets, pageCounts);
  onRead?.({ layouts, accounts });
  const { sources, memory, regions, input } = accounts;
  const warnings = [
    ...sourceWarnings,
    ...unexplainedLoss(memory, sourceWarnings),
    ...arrayWarnings,
    ...mergeWarnings(source.images, layouts),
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

/** The survey and the pass, overlapped so that no thread waits for another. */
async function measure(
  { images }: Source,
  plan: Plan,
  options: AnalyzeOptions,
): Promise<Survey & PassResult & { targets: Target[] }> {
  const crew = new Crew(images, plan, options);
  try {
    let targets: Target[] = [];
    let passed: PassResult | undefined;
    const derive = (pageCounts: Float64Array): Promise<void> =>
      plan.probes.deriveAll(account(targets, pageCounts).input, createPace(options.signal));
    // A paused target must not wait for work that needs none of its memory.
    const pass = async (): Promise<PassResult> =>
      (passed ??= await crew.run(targets, options.pause ? undefined : derive));
    const surveyed = await survey(images, options, async (layouts, views) => {
      targets = images.map((image, index) => ({ image, ranges: layouts[index].ranges }));
      // In a raw file there are only zero pages to find, and the pass saves reading all of it again for those.
      const passComesFirst = views.length > 0 && images.every((image) => image.info.kind === 'raw');
      crew.begin(targets, passComesFirst);
      if (!passComesFirst) return;
      await pass();
      crew.inform(views);
    });
    return { ...surveyed, targets, ...(await pass()) };
  } finally {
    await crew.dismiss();
  }
}

/** A source cannot foresee every loss: a file may shrink while it is read. */
function unexplainedLoss({ missingBytes }: Memory, sourceWarnings: readonly string[]): string[] {
  if (missingBytes === 0 || sourceWarnings.some((warning) => /\b(is|as) missing\./.test(warning))) return [];
  return [`${formatSize(missingBytes)} of memory was gone before it could be read, and counts as missing.`];
}
