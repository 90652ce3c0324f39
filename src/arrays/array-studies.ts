/** Runs what schemes registered with `use.arrays`: after the pass, on its first thread, while the source is open. */
import type { Kernels } from '../engine/kernels.js';
import type { Later, Use } from '../engine/probes.js';
import { Unavailable } from '../engine/tally.js';
import type { AnalyzeOptions } from '../options.js';
import { createPace } from '../pace.js';
import type { Range } from '../sources/image.js';
import { ArrayReader } from './array-reader.js';
import { ArraySet } from './array-set.js';
import { analysedRuns, type ArrayScene, locateArrays } from './locate.js';

export type ArrayStudy<Result> = (arrays: ArraySet) => Promise<Result>;

const UNBACKED_WARNING =
  'Float arrays hold zero pages that may never have used RAM. The numeric schemes count them as zeros.';

export class ArrayStudies {
  private readonly studies: ArrayStudy<void>[] = [];
  private analysed?: Later<Range[][]>;

  add<Result>(study: ArrayStudy<Result>, use: Use): Later<Result> {
    this.analysed = use.fold(analysedRuns);
    let outcome: Later<Result> = () => {
      throw new Error('a scheme read a study of arrays before the pass was over');
    };
    this.studies.push(async (arrays) => {
      try {
        const result = await study(arrays);
        outcome = () => result;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        outcome = () => {
          throw error;
        };
      }
    });
    return () => outcome();
  }

  /** Returns warnings. */
  async run(scene: Omit<ArrayScene, 'analysed'>, kernels: Kernels, options: AnalyzeOptions): Promise<string[]> {
    if (!this.analysed) return [];
    const reader = new ArrayReader(scene.images);
    try {
      const arrays = locateArrays({ ...scene, analysed: this.analysed() }, options.arrays, reader);
      const set = new ArraySet(arrays, {
        reader,
        kernels,
        pace: createPace(options.signal),
        exact: options.exact ?? false,
      });
      for (const study of this.studies) await study(set);
      return reader.sawUnbacked ? [UNBACKED_WARNING] : [];
    } finally {
      reader.close();
    }
  }
}
