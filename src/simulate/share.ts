/** One thread's share of a simulation. Each thread reads the whole trace, for its own designs. */
import { engineInfo, loadKernels } from '../engine/load-kernels.js';
import type { EngineOptions, SchemeOptions } from '../options.js';
import type { EngineInfo } from '../report/report.js';
import { chooseSchemes } from '../schemes/select.js';
import type { InputFile } from '../sources/input-file.js';
import { openTrace } from '../trace/input/open.js';
import { Replay, type ReplayResults } from '../trace/replay.js';

export interface Share extends SchemeOptions, Pick<EngineOptions, 'engine'> {
  file: InputFile;
  llcBytes: number;
  /** The designs of this share. */
  ids: readonly string[];
}

export interface ShareResults extends ReplayResults {
  engine: EngineInfo;
  program?: string;
  warnings: string[];
}

export async function runShare(share: Share, onProgress: (doneBytes: number) => void): Promise<ShareResults> {
  const choices = (await chooseSchemes(share)).filter(({ scheme }) => share.ids.includes(scheme.id));
  const kernels = await loadKernels(share.engine, []);
  const source = openTrace(share.file);
  const replay = new Replay(choices, share.llcBytes, kernels);
  for await (const block of source.blocks(onProgress)) replay.add(block);
  const results = replay.finish();
  results.trace.filterBytes = source.filterBytes;
  return {
    ...results,
    engine: engineInfo(kernels, 1, share.engine),
    program: source.program,
    warnings: source.warnings,
  };
}
