import type { RegionKind } from '../regions/kinds.js';

/** Analysed pages that follow one another in one source. Gaps between them are left out. */
export interface HeatmapCell {
  /** An index into `Report.sources`. */
  source: number;
  /** The address of the first page, and the address after the last. */
  start: number;
  end: number;
  analyzedBytes: number;
  /** The kind that most of the pages have. */
  region: RegionKind;
}

/** One scheme's view of the cells. */
export interface HeatmapLayer {
  id: string;
  /** Whether a share is of bytes stored or of bytes transferred. */
  measure: 'capacity' | 'bandwidth';
  /** By cell, what is left of its bytes: 0 is nothing, and metadata can take it past 1. */
  shares: number[];
}

export interface Heatmap {
  /** In order of source and address. */
  cells: HeatmapCell[];
  /** Only schemes under which a page has a size of its own. */
  layers: HeatmapLayer[];
}
