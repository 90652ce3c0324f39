/** How CRAM packs a group of four aligned lines, A to D, into its four 64-byte slots. */
import { BDI_MASKED_BYTES, bdiCode, decodeBdiBody, encodeBdiBody } from '../../codecs/bdi.js';
import type { BitReader, BitWriter } from '../../codecs/bits.js';
import { FPC, fpcBytes } from '../../codecs/fpc.js';
import type { Batch } from '../../engine/batch.js';
import { bdiCodes, fpcSizes } from '../../engine/columns.js';
import { lookUpTable } from '../../engine/kernels.js';
import { LINE_BYTES, LINES_PER_PAGE } from '../../units.js';

export const GROUP_LINES = 4;
export const MARKER_BYTES = 4;
/** What a slot has left for packed lines. */
export const PAYLOAD_BYTES = LINE_BYTES - MARKER_BYTES;

/** Which lines share a slot. `Both` is the two pairs, each in its own. */
export const GroupState = { None: 0, AB: 1, CD: 2, Both: 3, Quad: 4 } as const;
/** By state, the slots that hold data. */
export const LIVE_SLOTS = [4, 3, 3, 2, 1];
/** By state and slot, a bit for each line of the group that the slot holds. */
export const SLOT_LINES = [
  [0b0001, 0b0010, 0b0100, 0b1000],
  [0b0011, 0, 0b0100, 0b1000],
  [0b0001, 0b0010, 0b1100, 0],
  [0b0011, 0, 0b1100, 0],
  [0b1111, 0, 0, 0],
];
/** What names a state, in the paper's baseline without markers. */
export const METADATA_BITS = 3;

/** The state of the group whose lines have the `packedBytes` from `sizes[at]` on. */
export function groupState(sizes: ArrayLike<number>, at: number): number {
  const abBytes = sizes[at] + sizes[at + 1];
  const cdBytes = sizes[at + 2] + sizes[at + 3];
  if (abBytes + cdBytes <= PAYLOAD_BYTES) return GroupState.Quad;
  return (abBytes <= PAYLOAD_BYTES ? GroupState.AB : 0) | (cdBytes <= PAYLOAD_BYTES ? GroupState.CD : 0);
}

/** How many lines share a slot with line `index` (0 to 3) of a group, itself included: 1, 2 or 4. */
export function levelOf(state: number, index: number): number {
  if (state === GroupState.Quad) return GROUP_LINES;
  return state & (index < 2 ? GroupState.AB : GroupState.CD) ? 2 : 1;
}

/** A packed line starts with one byte: its BDI code, or this. */
const FPC_HEADER = 0x10;

/** The size of a packed line, from its BDI code and its FPC size. */
export function packedBytes(code: number, fpcSizeBytes: number): number {
  return 1 + Math.min(BDI_MASKED_BYTES[code], fpcSizeBytes);
}

let packedBytesTable: Uint8Array | undefined;

/** Per line, its `packedBytes`. */
export function packedSizes(batch: Batch): Uint8Array {
  packedBytesTable ??= lookUpTable((fpcSizeBytes, code) => packedBytes(code, fpcSizeBytes));
  const sizes = batch.allocate(packedSizes, Uint8Array, LINES_PER_PAGE);
  batch.kernels.lookUp(packedBytesTable, batch.column(fpcSizes), batch.column(bdiCodes), sizes);
  return sizes;
}

export function packLine(words: Int32Array, at: number, out: BitWriter): void {
  const code = bdiCode(words, at);
  const useFpc = fpcBytes(words, at) < BDI_MASKED_BYTES[code];
  out.write(useFpc ? FPC_HEADER : code, 8);
  if (useFpc) FPC.encode(words, at, out);
  else encodeBdiBody(code, words, at, out);
  out.alignToByte();
}

export function unpackLine(input: BitReader, words: Int32Array, at: number): void {
  const header = input.read(8);
  if (header === FPC_HEADER) FPC.decode(input, words, at);
  else decodeBdiBody(header, input, words, at);
  input.alignToByte();
}
