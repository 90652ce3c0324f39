/** For a cache so large that windows of its size would make a slow sample. */
import { LINE_BYTES } from '../../units.js';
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

/** For a design whose paper pays for more tags with a smaller data array. */
export const SIZING = {
  type: 'choice',
  default: 'equal-data',
  choices: ['equal-data', 'paper'],
  description: 'In a trace, whether --llc is the data array or the plain cache that the paper compares with',
} as const;

export const SIZING_READING =
  "In a trace the data array has the size of --llc, and the other arrays keep the paper's proportions to it, so the " +
  "cache takes more area than the baseline: capacity is net of that, misses are not. sizing=paper gives the paper's " +
  'own comparison, with a smaller data array.';

/** What the paper's arrays are multiplied by in a trace. */
export function traceScale(llcBytes: number, sizing: string, paper: { dataLines: number; plainLines: number }): number {
  return llcBytes / LINE_BYTES / (sizing === 'paper' ? paper.plainLines : paper.dataLines);
}
