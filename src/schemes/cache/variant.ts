import type { SchemeProfile } from '../scheme.js';

/** What a design that a paper compares its own with has in common with that scheme. */
export function sourceOf({ family, citation }: SchemeProfile): Pick<SchemeProfile, 'family' | 'citation'> {
  return { family, citation };
}
