/** Which chips of an ECC rank a compressed line uses: Deb et al., "Enabling Technologies for Memory Compression". */
import { BDI_MASKED_BYTES, BDI_SIZE_BYTES } from '../../codecs/bdi.js';

export const CHIPS = 9;
/** What each chip gives to one transfer. */
export const CHIP_BYTES = 8;
/** Every mapping repeats after this many lines. */
export const MAPPING_LINES = 8;

const CODE_DATA_BITS = 57;
const CODE_CHECK_BITS = 7;

/** What the ECC word has left for metadata beside the flag and the check bits of a line of `sizeBits`. */
export function spareEccBits(sizeBits: number): number {
  return 8 * CHIP_BYTES - 1 - CODE_CHECK_BITS * Math.ceil((sizeBits + 1) / CODE_DATA_BITS);
}

/** By BDI code, the chips of a line: one for the ECC word, and those of the payload, with its mask if `strict`. */
export function chipsByCode(strict: boolean): Uint16Array {
  return (strict ? BDI_MASKED_BYTES : BDI_SIZE_BYTES).map((sizeBytes) => 1 + Math.ceil(sizeBytes / CHIP_BYTES));
}

/** The order in which successive lines take the chips, a digit per chip. The permuted one is figure 4. */
export const CHIP_ORDERS = {
  default: ['012345678'],
  simple: ['876543210', '012345678'],
  permuted: ['012345678', '785364210', '041325876', '658721304', '413208765', '576801243', '312046758', '867541203'],
} as const;

export type ChipMapping = keyof typeof CHIP_ORDERS;

/** A bit for each of the `chips` chips that the line with this number uses. */
export function chipMask(mapping: ChipMapping, line: number, chips: number): number {
  const orders = CHIP_ORDERS[mapping];
  let mask = 0;
  for (let i = 0; i < chips; i++) mask |= 1 << Number(orders[line % orders.length][i]);
  return mask;
}

/** Whether a line and the next can be transferred at the same time. */
export function areDisjoint(mapping: ChipMapping, line: number, chips: number, nextChips: number): boolean {
  return (chipMask(mapping, line, chips) & chipMask(mapping, line + 1, nextChips)) === 0;
}
