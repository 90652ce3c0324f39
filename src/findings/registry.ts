import type { Finder } from './finder.js';

/**
 * Bytes that two findings would save go to the earlier one. So causes come before symptoms: memory that is not in use
 * at all, then copies, and last zero pages that nothing else explains.
 */
export const FINDERS: readonly Finder[] = [];
