import { PAGE_BYTES } from '../units.js';

const ZERO_PAGE = Buffer.alloc(PAGE_BYTES);

/** Whether the page from `bytes[at]` on is all zero. Three of its bytes spare most pages the native call. */
export function isZeroPage(bytes: Uint8Array, at: number): boolean {
  return (bytes[at] | bytes[at + 8] | bytes[at + 2048]) === 0 && ZERO_PAGE.compare(bytes, at, at + PAGE_BYTES) === 0;
}
