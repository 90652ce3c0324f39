/**
 * glibc starts a large block 16 bytes into a page. On some AMD processors, the kernel takes over three times as long to
 * copy whole pages to just there. This much further on is also the start of a cache line.
 */
const SKIPPED_BYTES = 48;

/** Zeroed room for a `PageReader` to fill. It does not start at the start of its ArrayBuffer. */
export function createPageBuffer(sizeBytes: number): Uint8Array {
  return new Uint8Array(new ArrayBuffer(SKIPPED_BYTES + sizeBytes), SKIPPED_BYTES);
}
