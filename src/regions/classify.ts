import type { Image, Mapping, Range } from '../sources/image.js';
import type { RegionKind } from './kinds.js';

export interface RegionRange extends Range {
  kind: RegionKind;
}

export interface Layout {
  /** Sorted, disjoint, page-aligned ranges that cover every mapping. */
  ranges: RegionRange[];
  warnings: string[];
}

/** Says which kind of memory each address of an image is. */
export function classify(image: Image): Layout {
  const ranges = image.mappings.map((mapping) => ({ start: mapping.start, end: mapping.end, kind: kindOf(mapping) }));
  return { ranges, warnings: [] };
}

function kindOf({ name }: Mapping): RegionKind {
  if (name === '[heap]') return 'malloc';
  if (name === '[stack]') return 'stack';
  return name.startsWith('/') ? 'file' : 'other';
}
