/** A copy of `bytes` with other bytes written at the given line numbers: `withLines(bytes, { 3: line })`. */
export function withLines(bytes, byLine) {
  const copy = new Uint8Array(bytes);
  for (const [line, replacement] of Object.entries(byLine)) copy.set(replacement, 64 * line);
  return copy;
}
