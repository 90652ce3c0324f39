/** Turns the pages that a pass counted, by region and state, into the report's totals. */
import { sumOf } from '../arithmetic.js';
import { REGION_KINDS } from '../regions/kinds.js';
import type { Memory, Region, SourceReport } from '../report/report.js';
import { PageState } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';
import type { Target } from './batch-loader.js';
import { pageCountIndex } from './pass.js';
import type { Input } from '../engine/probes.js';

const RESIDENT_STATES = [PageState.Private, PageState.Repeat, PageState.File, PageState.Shared];

export interface Accounts {
  sources: SourceReport[];
  memory: Memory;
  regions: Region[];
  input: Input;
}

export function account(targets: readonly Target[], pageCounts: Float64Array): Accounts {
  const bytesAt = (image: number, region: number, state: PageState): number =>
    pageCounts[pageCountIndex(image, region, state)] * PAGE_BYTES;

  const sources = targets.map(({ image, ranges }, index): SourceReport => {
    const bytesIn = (state: PageState): number => sumOf(REGION_KINDS, (_, region) => bytesAt(index, region, state));
    const memory: Memory = {
      analyzedBytes: bytesIn(PageState.Private),
      anonymousBytes: image.anonymousBytes ?? bytesIn(PageState.Private) + bytesIn(PageState.Repeat),
      fileBytes: bytesIn(PageState.File),
      sharedBytes: bytesIn(PageState.Shared),
      swappedBytes: bytesIn(PageState.Swapped),
      uncertainZeroBytes: bytesIn(PageState.UncertainZero) + (image.unread?.uncertainZeroBytes ?? 0),
      missingBytes: bytesIn(PageState.Missing) + (image.unread?.missingBytes ?? 0),
      alreadySharedBytes: bytesIn(PageState.Repeat),
    };
    const regions = REGION_KINDS.map((kind, region) => ({
      kind,
      mappedBytes: sumOf(ranges, (range) => (range.kind === kind ? range.end - range.start : 0)),
      residentBytes: sumOf(RESIDENT_STATES, (state) => bytesAt(index, region, state)),
    }));
    return { ...image.info, memory, regions };
  });

  const memory = { ...sources[0].memory };
  for (const field of Object.keys(memory) as (keyof Memory)[]) {
    memory[field] = sumOf(sources, (source) => source.memory[field]);
  }
  const regions = REGION_KINDS.map((kind, region) => ({
    kind,
    mappedBytes: sumOf(sources, (source) => source.regions[region].mappedBytes),
    residentBytes: sumOf(sources, (source) => source.regions[region].residentBytes),
  }));
  const regionBytes = Float64Array.from(REGION_KINDS, (_, region) =>
    sumOf(targets, (__, image) => bytesAt(image, region, PageState.Private)),
  );
  const mapped = (region: Region): boolean => region.mappedBytes > 0;
  return {
    sources: sources.map((source) => ({ ...source, regions: source.regions.filter(mapped) })),
    memory,
    regions: regions.filter(mapped),
    input: { analyzedBytes: memory.analyzedBytes, regionBytes, imageCount: targets.length },
  };
}
