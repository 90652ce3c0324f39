import { duplicateBuffers } from './duplicate-buffers.js';
import { duplicateStrings } from './duplicate-strings.js';
import type { Finder } from './finder.js';
import { hugePageBloat } from './huge-page-bloat.js';
import { mallocFree } from './malloc-free.js';
import { pointerCompression } from './pointer-compression.js';
import { youngGeneration } from './young-generation.js';
import { zeroPages } from './zero-pages.js';

/**
 * Bytes that two findings would save go to the earlier one. So causes come before symptoms: memory that is not in use
 * at all, then copies, and last zero pages that nothing else explains.
 */
export const FINDERS: readonly Finder[] = [
  mallocFree,
  youngGeneration,
  duplicateBuffers,
  duplicateStrings,
  hugePageBloat,
  zeroPages,
  pointerCompression,
];
