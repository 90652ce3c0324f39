/** Puts `memfold top` together. */
import { OutputFile } from '../../src/output-file.js';
import { SCHEMES } from '../../src/schemes/registry.js';
import type { Scheme } from '../../src/schemes/scheme.js';
import { chooseSchemes, loadSchemes } from '../../src/schemes/select.js';
import type { WatchOptions } from '../../src/watch/options.js';
import { findingOptionsOf, schemeOptionsOf } from '../options.js';
import { returnFreedBuffers } from '../steady-memory.js';
import { writeOutput } from '../streams.js';
import { isInteractive, styleOf } from '../terminal.js';
import { guarded } from './ending.js';
import { LineDisplay } from './line-display.js';
import { Model } from './model.js';
import { QUICK_SCHEMES, type TopRequest } from './request.js';
import { TopSession } from './session.js';
import { renderSummary } from './summary.js';

/** Whoever loads a plugin or sets a parameter wants to see that scheme too. */
function schemeIdsOf({ schemes, all, set = {} }: TopRequest, known: readonly Scheme[]): string[] | undefined {
  if (schemes || all) return schemes;
  const plugged = known.filter((scheme) => !SCHEMES.includes(scheme)).map(({ id }) => id);
  return [...new Set([...QUICK_SCHEMES, ...plugged, ...Object.keys(set)])];
}

function watchOptionsOf(request: TopRequest, known: readonly Scheme[], isDashboard: boolean): WatchOptions {
  const { pid, tree, cgroup, pause, file, engine, record, force } = request;
  // A replay that nobody looks at has no reason to wait, or to skip an analysis.
  const hurries = file !== undefined && !isDashboard;
  return {
    ...{ pid, tree, cgroup, pause, file, engine, record, force },
    ...schemeOptionsOf({ ...request, schemes: schemeIdsOf(request, known) }),
    ...findingOptionsOf(request),
    intervalMs: request.interval ?? (hurries ? 0 : undefined),
    cpuBudget: request.cpuBudget ?? (hurries ? Infinity : undefined),
    lowPriority: request.nice ? undefined : false,
    heatmap: isDashboard,
  };
}

export async function runTop(request: TopRequest): Promise<void> {
  const isDashboard = !request.json && isInteractive(process.stdout) && process.stdin.isTTY;
  const schemes = await loadSchemes(request.plugin);
  const options = watchOptionsOf(request, schemes, isDashboard);
  // A mistake must show before a command is started.
  await chooseSchemes(options);
  if (request.record !== undefined) new OutputFile(request.record, { force: request.force }).close();
  const Dashboard = isDashboard ? (await import('./dashboard.js')).Dashboard : undefined;
  returnFreedBuffers();
  const model = new Model(schemes, request.file !== undefined);
  const session = new TopSession(request, model, isDashboard);
  // The reader of a pipe has left, or the terminal has gone.
  process.stdout.on('error', () => session.quit());

  async function work(): Promise<void> {
    await session.run(options, () => (Dashboard ? new Dashboard(session) : new LineDisplay(model, request.json)));
    if (request.json) process.stderr.write(renderSummary(model, styleOf(process.stderr), false));
    else await writeOutput((isDashboard ? '' : '\n') + renderSummary(model, styleOf(process.stdout), true));
  }
  await guarded(
    work,
    () => session.quit(),
    () => session.abandon(),
  );
}
