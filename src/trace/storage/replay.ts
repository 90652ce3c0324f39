/** One pass over a disk's requests, for any number of block caches. */
import type { Figures, TraceSummary } from '../../report/report.js';
import type { Choice } from '../../schemes/select.js';
import { KiB, MiB, PAGE_BYTES } from '../../units.js';
import type { ReplayResults } from '../replay.js';
import { LruOrder } from './address-order.js';
import type { BlockCache, BlockDesign } from './design.js';
import type { Disk } from './disk.js';
import { Merger } from './merger.js';
import { Meter } from './meter.js';
import { PlainCache } from './plain-cache.js';

/** The largest block. Flash comes in such steps, so that caches of all block sizes are equally large. */
export const FLASH_STEP_BYTES = 256 * KiB;
export const MAX_FLASH_BYTES = 16 * 1024 * MiB;
const MAX_DEFAULT_FLASH_BYTES = 1024 * MiB;
/** The smallest cache that Tan and others study. */
const DEFAULT_FLASH_SHARE = 0.2;
const OCCUPANCY_SAMPLES = 32;

function defaultFlashBytes({ pageCount }: Disk): number {
  const steps = Math.round((DEFAULT_FLASH_SHARE * pageCount * PAGE_BYTES) / FLASH_STEP_BYTES);
  return Math.min(MAX_DEFAULT_FLASH_BYTES, Math.max(1, steps) * FLASH_STEP_BYTES);
}

/** The caches of one block size. */
class Group {
  readonly merger: Merger;
  private readonly meters: Meter[] = [];
  private readonly plain: Meter;
  private pagesServed = 0;
  private samples = 0;

  constructor(
    private readonly disk: Disk,
    private readonly blockBytes: number,
    private readonly flashBytes: number,
  ) {
    this.merger = new Merger(disk, blockBytes, (request) => this.serve(request));
    this.plain = this.meter(new PlainCache(flashBytes, blockBytes, LruOrder));
  }

  /** Returns what gives the design's figures after the replay. */
  add({ cache, rivals = {}, note, dataBytes }: BlockDesign): () => Figures {
    const { plain } = this;
    const own = this.meter(cache, dataBytes);
    const others = Object.entries(rivals).map(([name, rival]) => [name, this.meter(rival)] as const);
    return () => {
      const figures = own.figures(plain);
      const compared = [['lru', plain] as const, ...others].map(([name, meter]) => [name, meter.details(plain)]);
      const isPlain = cache instanceof PlainCache && others.length === 0;
      return {
        ...figures,
        note,
        details: { ...figures.details, rivals: isPlain ? undefined : Object.fromEntries(compared) },
      };
    };
  }

  private meter(cache: BlockCache, dataBytes = this.flashBytes): Meter {
    const meter = new Meter(cache, this.blockBytes, dataBytes);
    this.meters.push(meter);
    return meter;
  }

  private serve(request: Merger): void {
    for (const meter of this.meters) meter.serve(request);
    this.pagesServed += request.partCount;
    const due = Math.floor((OCCUPANCY_SAMPLES * this.pagesServed) / this.disk.requestCount);
    if (due === this.samples) return;
    this.samples = due;
    for (const meter of this.meters) meter.sample();
  }
}

/** Choices without a `blockTrace` member are left out. */
export function replayDisk(
  disk: Disk,
  choices: readonly Choice[],
  flashBytes = defaultFlashBytes(disk),
): ReplayResults {
  const use = { flashBytes, hasContents: disk.compressedBytes !== undefined };
  const groups = new Map<number, Group>();
  const runs = choices.flatMap((choice) => {
    const design = choice.scheme.blockTrace?.(use, choice.parameters);
    if (!design) return [];
    const group = groups.get(design.blockBytes) ?? new Group(disk, design.blockBytes, flashBytes);
    groups.set(design.blockBytes, group);
    return [{ ...choice, figures: group.add(design) }];
  });
  const mergers = [...groups.values()].map(({ merger }) => merger);
  let writes = 0;
  disk.play({
    access(page, isWrite) {
      if (isWrite) writes++;
      for (const merger of mergers) merger.access(page, isWrite);
    },
    flush: () => mergers.forEach((merger) => merger.flush()),
  });
  const trace: TraceSummary = {
    ...{ records: disk.requestCount, reads: disk.requestCount - writes, writes, systemWrites: 0, instructions: 0 },
    ...{ footprintBytes: disk.pageCount * PAGE_BYTES, llcBytes: 0, flashBytes },
  };
  const basis = disk.format === 'series' ? 'series' : 'trace';
  const schemes = runs.map(({ scheme: { id, family, lossy }, parameters, figures }) => ({
    ...({ id, family, basis, lossy, parameters, byRegion: {} } as const),
    ...figures(),
  }));
  return { trace, schemes, notApplicable: [] };
}
