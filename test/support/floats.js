import { schemeOf } from './analyze.js';

export const bytesOfFloats = (floats) => new Uint8Array(floats.buffer, floats.byteOffset, floats.byteLength);

/** One scheme's result on a raw file that is one named array. */
export function schemeOfFloats(floats, id, { shape = floats.length, ...options } = {}) {
  return schemeOf(bytesOfFloats(floats), id, { arrays: [`0:f${8 * floats.BYTES_PER_ELEMENT}:${shape}`], ...options });
}
