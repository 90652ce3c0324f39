// Real V8 heaps, on the running Node and on each binary in MEMFOLD_TEST_NODES (colon-separated).
import { execFileSync } from 'node:child_process';
import { startTarget } from './target.js';

export const NODES = [process.execPath, ...(process.env.MEMFOLD_TEST_NODES ?? '').split(':').filter(Boolean)].map(
  (path) => ({ path, version: execFileSync(path, ['--version'], { encoding: 'utf8' }).trim() }),
);

/** The cheapest scheme, for tests that are about regions and findings. */
export const QUICK = { schemes: ['zero-block'], threads: 1 };

export function startHeap(args, options = {}) {
  const nodeArgs = ['--expose-gc', ...(options.nodeArgs ?? [])];
  return startTarget('v8-heap.js', { args, ...options, nodeArgs });
}

export const findingOf = (report, id) =>
  report.findings.find((finding) => finding.id === id) ?? { bytes: 0, items: [] };
export const regionOf = (report, kind) => report.regions.find((region) => region.kind === kind);
