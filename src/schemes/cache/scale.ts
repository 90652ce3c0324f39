/** For a cache so large that windows of its size would make a slow sample. */
import type { Parameter } from '../scheme.js';
import { PACKING_POTENTIAL } from './packing.js';

export function scaleParameter(defaultScale: number): Extract<Parameter, { min: number }> {
  return {
    type: 'integer',
    default: defaultScale,
    min: 1,
    max: 64,
    powerOfTwo: true,
    description: "Divides the cache and its windows, for speed; 1 is the paper's size",
  };
}

export const SCALE_READING = 'The cache is scaled down by default. A smaller cache holds fewer duplicates together.';

export function scaledNote(scale: number): string {
  return scale === 1 ? PACKING_POTENTIAL : `${PACKING_POTENTIAL}, cache at 1/${scale} size`;
}
