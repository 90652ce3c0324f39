export const REGION_KINDS = [
  'v8-old',
  'v8-new',
  'v8-code',
  'v8-large',
  'v8-other',
  'array-buffers',
  'malloc',
  'stack',
  'file',
  'other',
] as const;

export type RegionKind = (typeof REGION_KINDS)[number];

/** A kind's index in `REGION_KINDS`, which is how columns and counters name it. */
export function regionIndex(kind: RegionKind): number {
  return REGION_KINDS.indexOf(kind);
}
