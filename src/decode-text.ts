/**
 * Decodes the pieces of a text that starts with these bytes, and drops a byte-order mark. All but the last piece have
 * `more` set, and an even length. Windows PowerShell redirects output as UTF-16; without a mark, the zero beside an
 * ASCII letter tells.
 */
export function createTextDecoder(start: Buffer): (piece: Buffer, more?: boolean) => string {
  const bigEndian = start[0] === 0xfe || start[0] === 0;
  const littleEndian = start[0] === 0xff || start[1] === 0;
  const decoder = new TextDecoder(bigEndian || littleEndian ? 'utf-16le' : 'utf-8');
  // Not every build of Node has a big-endian decoder.
  return (piece, more) =>
    decoder.decode(bigEndian ? Buffer.from(piece.subarray(0, piece.length & ~1)).swap16() : piece, { stream: more });
}

export function decodeText(bytes: Buffer): string {
  return createTextDecoder(bytes)(bytes);
}
