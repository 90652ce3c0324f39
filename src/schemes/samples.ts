/** Samples for `use.sample`. Probes that take the same one see the same batches, and share reads and columns. */
import type { SampleProbe } from '../engine/probes.js';

type Sample = Pick<SampleProbe, 'unit' | 'units'>;

/** Single pages, for work on each line that is too slow for all of memory. */
export const PAGE_SAMPLE: Sample = { unit: { alignedPages: 1 }, units: 256 };

/** Fewer pages, for a check, or for a difference from an exact figure, which varies much less than the figure does. */
export const SMALL_PAGE_SAMPLE: Sample = { unit: { alignedPages: 1 }, units: 64 };
