/** One thread's share of a simulation. Each thread reads the whole trace, for its own designs. */
import { engineInfo, loadKernels } from '../engine/load-kernels.js';
import type { EngineOptions, SchemeOptions } from '../options.js';
import type { EngineInfo } from '../report/report.js';
import { chooseSchemes } from '../schemes/select.js';
import type { InputFile } from '../sources/input-file.js';
import { openTrace } from '../trace/input/open.js';
import { Replay, type ReplayResults } from '../trace/replay.js';
import type { Disk } from '../trace/storage/disk.js';
import { FiuDisk } from '../trace/storage/fiu-disk.js';
import { replayDisk } from '../trace/storage/replay.js';
import { SeriesDisk } from '../trace/storage/series-disk.js';

export interface Share extends SchemeOptions, Pick<EngineOptions, 'engine'> {
  file: InputFile;
  llcBytes: number;
  /** Present when the file is for the storage caches. */
  diskFormat?: Disk['format'];
  flashBytes?: number;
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
  const kernels = await loadKernels(share.engine, share.diskFormat === 'series' ? ['lz4'] : []);
  const engine = engineInfo(kernels, 1, share.engine);
  if (share.diskFormat) {
    const { file, diskFormat, flashBytes } = share;
    const disk = diskFormat === 'fiu' ? new FiuDisk(file, onProgress) : new SeriesDisk(file, kernels, onProgress);
    return { ...replayDisk(disk, choices, flashBytes), engine, warnings: disk.warnings };
  }
  const source = openTrace(share.file);
  const replay = new Replay(choices, share.llcBytes, kernels);
  for await (const block of source.blocks(onProgress)) replay.add(block);
  const results = replay.finish();
  results.trace.filterBytes = source.filterBytes;
  return {
    ...results,
    engine,
    program: source.program,
    warnings: source.warnings,
  };
}
