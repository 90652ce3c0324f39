/**
 * Register compression: Valero, Candel, Suárez-Gracia, Petit and Sahuquillo, "An Aging-Aware GPU Register File Design
 * Based on Data Redundancy", section 5.1. The stream is the table entry, and then the register if it must stay on.
 */
import type { BitReader, BitWriter } from './bits.js';

export const REGISTER_WORDS = 64;
const BLOCK_WORDS = 8;
const DELTA_BITS = 3;
/** Indexed by code. */
const DELTAS = [1, 2, 4, 8, 16, 32, 64, 0];
/** A valid bit, the first component and two deltas. */
export const ENTRY_BITS = 1 + 32 + 2 * DELTA_BITS;

export const RegisterClass = { zero: 0, constant: 1, singleDelta: 2, doubleDelta: 3, other: 4 } as const;

function component(first: number, elementDelta: number, blockDelta: number, index: number): number {
  return (first + Math.floor(index / BLOCK_WORDS) * blockDelta + (index % BLOCK_WORDS) * elementDelta) | 0;
}

export function classifyRegister(words: Int32Array, at: number): number {
  const first = words[at];
  const elementDelta = (words[at + 1] - first) | 0;
  const blockDelta = (words[at + BLOCK_WORDS] - first) | 0;
  if (!DELTAS.includes(elementDelta) || !DELTAS.includes(blockDelta)) return RegisterClass.other;
  for (let i = 2; i < REGISTER_WORDS; i++) {
    if (words[at + i] !== component(first, elementDelta, blockDelta, i)) return RegisterClass.other;
  }
  if (blockDelta !== BLOCK_WORDS * elementDelta) return RegisterClass.doubleDelta;
  if (elementDelta !== 0) return RegisterClass.singleDelta;
  return first === 0 ? RegisterClass.zero : RegisterClass.constant;
}

export const REGISTER_STRIDE = {
  sizeBits(words: Int32Array, at: number): number {
    return ENTRY_BITS + (classifyRegister(words, at) === RegisterClass.other ? 32 * REGISTER_WORDS : 0);
  },

  encode(words: Int32Array, at: number, out: BitWriter): void {
    const isValid = classifyRegister(words, at) !== RegisterClass.other;
    out.write(Number(isValid), 1);
    out.write(words[at], 32);
    for (const step of [1, BLOCK_WORDS]) out.write(DELTAS.indexOf((words[at + step] - words[at]) | 0), DELTA_BITS);
    if (!isValid) for (let i = 0; i < REGISTER_WORDS; i++) out.write(words[at + i], 32);
  },

  decode(input: BitReader, words: Int32Array, at: number): void {
    const isValid = input.read(1) === 1;
    const first = input.read(32);
    const elementDelta = DELTAS[input.read(DELTA_BITS)];
    const blockDelta = DELTAS[input.read(DELTA_BITS)];
    for (let i = 0; i < REGISTER_WORDS; i++) {
      words[at + i] = isValid ? component(first, elementDelta, blockDelta, i) : input.read(32);
    }
  },
};
