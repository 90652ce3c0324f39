import type { SchemeCard } from '../scheme.js';

/** What a design that a paper compares its own with has in common with that scheme. */
export function sourceOf({ family, citation }: SchemeCard): Pick<SchemeCard, 'family' | 'citation'> {
  return { family, citation };
}
