/** Windows PowerShell redirects output as UTF-16. Without a byte-order mark, the zero beside an ASCII letter tells. */
export function decodeText(bytes: Buffer): string {
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  const littleEndian = bytes[0] === 0xff || bytes[1] === 0;
  // Not every build of Node has a big-endian decoder.
  const ordered = bigEndian ? Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16() : bytes;
  return new TextDecoder(bigEndian || littleEndian ? 'utf-16le' : 'utf-8').decode(ordered);
}
