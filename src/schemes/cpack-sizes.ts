import { type CpackCodec, cpackZBytes } from '../codecs/cpack.js';
import type { Batch } from '../engine/batch.js';
import { valueColumn } from '../trace/value-columns.js';
import type { ValueColumn } from '../trace/values.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../units.js';

/** Per line, its size under C-Pack+Z: 0 for a zero line, 64 for a raw one. It is too slow for all of memory. */
export function cpackZSizes(batch: Batch): Uint8Array {
  const sizes = batch.allocate(cpackZSizes, Uint8Array, LINES_PER_PAGE);
  for (let line = 0; line < sizes.length; line++) sizes[line] = cpackZBytes(batch.words, line * (LINE_BYTES / 4));
  return sizes;
}

/** Per value of a trace, its size in bytes without +Z, which changes nothing where a line takes at least 8 bytes. */
export function valueCpackSizes(codec: CpackCodec): ValueColumn<Uint8Array> {
  return valueColumn(`cpack-bytes-${codec.entries}`, Uint8Array, (words, at) => codec.sizeBytes(words, at));
}
