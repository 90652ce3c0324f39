/** The history probes of all chosen schemes, from one frame on, over the pages which that frame held. */
import type { Kernels } from '../engine/kernels.js';
import { createPageBits, PageIndex, setPageBit } from '../pass/page-index.js';
import type { HistoryProbe, SeriesInput, Totals } from '../engine/probes.js';
import { drawUnit } from '../engine/sampling.js';
import { totalsOf } from '../engine/tally.js';
import { planWindows, type Window, WINDOW_PAGES } from '../engine/windows.js';
import { REGION_KINDS } from '../regions/kinds.js';
import { type Image, imageKey } from '../sources/image.js';
import { PAGE_BYTES } from '../units.js';
import { type BlockPlace, FollowedSample } from './followed-sample.js';
import type { FrameReader } from './frame-reader.js';
import type { Ledger } from './ledger.js';

/** The frame that the ledger has just taken in. */
export interface OpenFrame {
  images: readonly Image[];
  seconds: number;
  ledger: Ledger;
  reader: FrameReader;
}

export class History {
  readonly input: SeriesInput;
  readonly startSeconds: number;
  private lastSeconds: number;
  /** By probe key. */
  private readonly samples = new Map<string, FollowedSample>();
  private readonly imageKeys: string[];
  private readonly windows: Window[];
  private readonly pageBits: Int32Array;

  constructor(probes: readonly HistoryProbe[], kernels: Kernels, exact: boolean, frame: OpenFrame) {
    this.startSeconds = this.lastSeconds = frame.seconds;
    this.imageKeys = frame.images.map(imageKey);
    this.windows = planWindows(frame.images);
    this.pageBits = createPageBits(this.windows.length);
    this.input = {
      analyzedBytes: frame.ledger.analyzedBytes,
      regionBytes: this.markPages(frame.ledger),
      imageCount: frame.images.length,
      intervalCount: 0,
      durationSeconds: 0,
    };
    const index = new PageIndex(this.windows, this.pageBits);
    for (const group of groupBySample(probes, exact)) {
      const population = index.units({ alignedPages: group[0].alignedPages });
      const size = exact ? population.count : Math.min(group[0].units, population.count);
      const sample = new FollowedSample(group, kernels, size === population.count);
      for (let draw = 0; draw < size; draw++) {
        const [window] = index.locate(population.at(drawUnit(draw, size, population.count)));
        sample.follow(placeOf(window, frame), frame.reader);
      }
      for (const { key } of group) this.samples.set(key, sample);
    }
  }

  step(frame: OpenFrame): void {
    const isStale = ({ imageKey: key, addresses }: BlockPlace): boolean =>
      frame.ledger.hasNewer(key, addresses, this.lastSeconds);
    for (const sample of new Set(this.samples.values())) sample.step(frame.reader, isStale);
    this.lastSeconds = frame.seconds;
    this.input.intervalCount++;
    this.input.durationSeconds = frame.seconds - this.startSeconds;
  }

  /** The bytes of the first frame that this one holds too. */
  survivingBytes({ images, ledger }: OpenFrame): number {
    const keys = images.map(imageKey);
    const imagesNow = this.imageKeys.map((key) => keys.indexOf(key));
    let bytes = 0;
    this.windows.forEach(({ image, start, end }, window) => {
      if (imagesNow[image] < 0) return;
      const regionAt = ledger.regionsAround(imagesNow[image], start);
      for (let page = 0; page < (end - start) / PAGE_BYTES; page++) {
        const wasThere = this.pageBits[(window * WINDOW_PAGES + page) >> 5] & (1 << page);
        if (wasThere && regionAt(start + page * PAGE_BYTES) >= 0) bytes += PAGE_BYTES;
      }
    });
    return bytes;
  }

  totals(key: string): Totals {
    return totalsOf((this.samples.get(key) as FollowedSample).tally(key), this.input);
  }

  /** Sets the bit of every analysed page, and returns their bytes by region. */
  private markPages(ledger: Ledger): Float64Array {
    const regionBytes = new Float64Array(REGION_KINDS.length);
    this.windows.forEach(({ image, start, end }, window) => {
      const regionAt = ledger.regionsAround(image, start);
      for (let page = 0; page < (end - start) / PAGE_BYTES; page++) {
        const region = regionAt(start + page * PAGE_BYTES);
        if (region < 0) continue;
        setPageBit(this.pageBits, window, page);
        regionBytes[region] += PAGE_BYTES;
      }
    });
    return regionBytes;
  }
}

function groupBySample(probes: readonly HistoryProbe[], exact: boolean): HistoryProbe[][] {
  const groups = new Map<string, HistoryProbe[]>();
  for (const probe of probes) {
    if (WINDOW_PAGES % probe.alignedPages !== 0) {
      throw new Error(`probe "${probe.key}": alignedPages must be a power of two up to ${WINDOW_PAGES}`);
    }
    const name = `${probe.alignedPages} ${exact || probe.units}`;
    groups.set(name, [...(groups.get(name) ?? []), probe]);
  }
  return [...groups.values()];
}

function placeOf({ image, mapping, start, end }: Window, { images, ledger }: OpenFrame): BlockPlace {
  const regionAt = ledger.regionsAround(image, start);
  const addresses: number[] = [];
  for (let address = start; address < end; address += PAGE_BYTES) if (regionAt(address) >= 0) addresses.push(address);
  const bounds = images[image].mappings[mapping];
  return {
    imageKey: imageKey(images[image], image),
    origin: { image, mapping, mappingStart: bounds.start, mappingEnd: bounds.end },
    addresses: Float64Array.from(addresses),
    regions: Uint8Array.from(addresses, regionAt),
  };
}
