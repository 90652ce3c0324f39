/**
 * The layout of a Linearly Compressed Page: a slot of the target size for each of its 64 lines, then the metadata, then
 * the exceptions, which are the lines too large for a slot, kept raw.
 */
import { BDI_MASKED_BYTES, BDI_SIZE_BYTES, BdiCode } from '../../codecs/bdi.js';
import { FPC_ZERO_LINE_BYTES } from '../../codecs/fpc.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';

/** Per line an exception bit and a 6-bit exception index; per exception slot a valid bit. */
export const METADATA_BYTES = (LINES_PER_PAGE * (1 + 6 + 1)) / 8;
/** The smallest physical page, and the unit of a page's start within its frame. */
const MIN_PHYSICAL_BYTES = 512;
/** In place of a target: a page of zeros takes no room, and a page that no target fits is stored as it is. */
export const ZERO_PAGE = 0;
export const RAW_PAGE = LINE_BYTES;

function neededBytes(targetBytes: number, exceptions: number): number {
  if (targetBytes === ZERO_PAGE) return 0;
  if (targetBytes === RAW_PAGE) return PAGE_BYTES;
  return LINES_PER_PAGE * targetBytes + METADATA_BYTES + exceptions * LINE_BYTES;
}

/** The smallest of 0, 512, 1024, 2048 and 4096 bytes that holds `needBytes`. */
export function physicalBytes(needBytes: number): number {
  return needBytes === 0 ? 0 : Math.max(MIN_PHYSICAL_BYTES, 1 << (32 - Math.clz32(needBytes - 1)));
}

/** How many exceptions a physical page has room for; negative when even the slots do not fit. */
export function exceptionSlots(sizeBytes: number, targetBytes: number): number {
  return (sizeBytes - neededBytes(targetBytes, 0)) / LINE_BYTES;
}

/** Where a page starts, from the frame and the 3-bit base in its page table entry. */
export function pageStart(frameAddress: number, base: number): number {
  return frameAddress + base * MIN_PHYSICAL_BYTES;
}

export function slotOffset(targetBytes: number, line: number): number {
  return line * targetBytes;
}

export function exceptionOffset(targetBytes: number, exception: number): number {
  return neededBytes(targetBytes, exception);
}

/** A codec as LCP sees it. A line's kind is its BDI code or its FPC size. */
export interface LcpCodec {
  /** The kinds that can fit a slot, by rising size. The first is the zero line. */
  kinds: readonly number[];
  /** By kind. */
  sizeBytes: readonly number[];
  /** Rising. */
  targetsBytes: readonly number[];
}

function bdiCodec(sizeBytes: ArrayLike<number>): LcpCodec {
  const kinds = Object.values(BdiCode).filter((code) => code !== BdiCode.Raw);
  return { kinds, sizeBytes: Array.from(sizeBytes), targetsBytes: [...new Set(kinds.map((code) => sizeBytes[code]))] };
}

/** The mask is stored in the slot, without which a line cannot be decoded. */
export const STRICT_BDI = bdiCodec(BDI_MASKED_BYTES);
/** The paper's sizes, which give the mask no room. */
export const PAPER_BDI = bdiCodec(BDI_SIZE_BYTES);

const FPC_SIZES = Array.from({ length: LINE_BYTES + 1 }, (_, sizeBytes) => sizeBytes);
export const LCP_FPC: LcpCodec = {
  kinds: FPC_SIZES.slice(FPC_ZERO_LINE_BYTES, LINE_BYTES),
  sizeBytes: FPC_SIZES,
  targetsBytes: [16, 21, 32, 44],
};

/** Offsets into a page's layout. `Payload` is the bytes of the lines that fit their slots. */
export const Layout = { Target: 0, Exceptions: 1, Payload: 2, Need: 3, Width: 4 } as const;

/** Whether a need and a number of exceptions beat the layout at `layouts[at]`: less room, then fewer exceptions. */
export function beats(needBytes: number, exceptions: number, layouts: Uint16Array, at: number): boolean {
  const otherNeedBytes = layouts[at + Layout.Need];
  if (needBytes !== otherNeedBytes) return needBytes < otherNeedBytes;
  return layouts[at + Layout.Target] === RAW_PAGE || exceptions < layouts[at + Layout.Exceptions];
}

function setLayout(layouts: Uint16Array, at: number, targetBytes: number, exceptions: number, payload: number): void {
  layouts[at + Layout.Target] = targetBytes;
  layouts[at + Layout.Exceptions] = exceptions;
  layouts[at + Layout.Payload] = payload;
  layouts[at + Layout.Need] = neededBytes(targetBytes, exceptions);
}

/** Writes to `layouts[at]` the best layout of the page that has `linesByKind[from + kind]` lines of each kind. */
export function chooseLayout(
  { kinds, sizeBytes, targetsBytes }: LcpCodec,
  linesByKind: Uint8Array,
  from: number,
  layouts: Uint16Array,
  at: number,
): void {
  if (linesByKind[from + kinds[0]] === LINES_PER_PAGE) return setLayout(layouts, at, ZERO_PAGE, 0, 0);
  // Any layout of a page's size beats the raw page, which is why that starts with more exceptions than there can be.
  let bestTarget = RAW_PAGE;
  let bestExceptions = LINES_PER_PAGE + 1;
  let bestPayload = 0;
  let bestNeed = PAGE_BYTES;
  let exceptions = LINES_PER_PAGE;
  let payloadBytes = 0;
  for (let index = 0, next = 0; index < targetsBytes.length; index++) {
    const targetBytes = targetsBytes[index];
    for (; next < kinds.length && sizeBytes[kinds[next]] <= targetBytes; next++) {
      const lines = linesByKind[from + kinds[next]];
      exceptions -= lines;
      payloadBytes += lines * sizeBytes[kinds[next]];
    }
    const need = neededBytes(targetBytes, exceptions);
    if (need > bestNeed || (need === bestNeed && exceptions >= bestExceptions)) continue;
    bestTarget = targetBytes;
    bestExceptions = exceptions;
    bestPayload = payloadBytes;
    bestNeed = need;
  }
  setLayout(layouts, at, bestTarget, bestTarget === RAW_PAGE ? 0 : bestExceptions, bestPayload);
}
