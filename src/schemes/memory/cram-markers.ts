/**
 * CRAM's markers: what the last word of a slot says about it. They differ from line to line, because ordinary data
 * can be full of any one constant. Hardware would derive them with a keyed cryptographic hash, against attackers; a
 * fast mixer collides with other data just as rarely.
 */
import { scrambleSigned as mix } from '../../engine/sampling.js';
import { LINE_BYTES } from '../../units.js';

const LINE_WORDS = LINE_BYTES / 4;
export const TAIL_WORD = LINE_WORDS - 1;

/** Fixed, so that results can be repeated. */
const KEY = 0x4352414d;

/** A marker is the line's hash XOR one of these, so the three and their complements always differ. */
const PAIR = 0x22222222;
const QUAD = 0x44444444;
const INVALID = 0x11111111;

/** The seed of a line's markers. Seeds count up by one within a page, which saves a scan the address arithmetic. */
export function markerSeed(address: number): number {
  const linesPer4GiB = 2 ** 32 / LINE_BYTES;
  return (mix(Math.floor(address / 2 ** 32) ^ KEY) + ((address / LINE_BYTES) & (linesPer4GiB - 1))) | 0;
}

/** The last word of a slot that holds 2 or 4 lines. */
export function packedMarker(seed: number, lineCount: number): number {
  return mix(seed) ^ (lineCount === 2 ? PAIR : QUAD);
}

/** Word `index` of the line that fills a vacated slot. */
export function invalidWord(seed: number, index: number): number {
  return index === TAIL_WORD ? mix(seed) ^ INVALID : mix(mix(seed) + index + 1);
}

/**
 * How many lines the slot at `words[at]` claims to hold: 0 if vacated, 2 or 4 if packed, else 1.
 * With `flip` -1, the same for the slot's complement.
 */
export function markedLines(seed: number, words: Int32Array, at: number, flip = 0): number {
  const marker = words[at + TAIL_WORD] ^ flip ^ mix(seed);
  if (marker === PAIR) return 2;
  if (marker === QUAD) return 4;
  if (marker !== INVALID) return 1;
  for (let i = 0; i < TAIL_WORD; i++) if ((words[at + i] ^ flip) !== invalidWord(seed, i)) return 1;
  return 0;
}

/** Whether any of some slots, whose seeds count up, ends like a marker. It spares a scan `markedLines` on each. */
export function endsInMarker(firstSeed: number, words: Int32Array, at: number, slotCount: number): boolean {
  for (let slot = 0; slot < slotCount; slot++) {
    const marker = words[at + slot * LINE_WORDS + TAIL_WORD] ^ mix((firstSeed + slot) | 0);
    if (marker === PAIR || marker === QUAD || marker === INVALID) return true;
  }
  return false;
}
