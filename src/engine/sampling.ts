/** Which units a sample holds, and how far its estimate can be trusted. */

const Z_99_7 = 3;

/** A well-mixed 32-bit function of a 32-bit number: the seeded randomness of every sample. */
export function scramble(value: number): number {
  return scrambleSigned(value) >>> 0;
}

/** The same bits as a signed number, which V8 need not box. */
export function scrambleSigned(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** The unit drawn from part `index` when `population` units are cut into `size` equal parts. */
export function drawUnit(index: number, size: number, population: number): number {
  const start = Math.floor((index * population) / size);
  const end = Math.floor(((index + 1) * population) / size);
  return start + Math.floor((scramble(index + 1) / 2 ** 32) * (end - start));
}

/**
 * Half the width of the 99.7% interval around `totalBytes * sum(values) / sum(bytes)`. The variance is that of a
 * simple random sample, which overstates that of our stratified one.
 */
export function ratioError(values: readonly number[], bytes: readonly number[], totalBytes: number): number {
  const size = values.length;
  const sampledBytes = bytes.reduce((sum, value) => sum + value, 0);
  const ratio = values.reduce((sum, value) => sum + value, 0) / sampledBytes;
  if (size < 2) return Math.abs(ratio * totalBytes);
  const variance = values.reduce((sum, value, index) => sum + (value - ratio * bytes[index]) ** 2, 0) / (size - 1);
  const unsampledShare = Math.max(0, 1 - sampledBytes / totalBytes);
  return studentT(size - 1) * (totalBytes / sampledBytes) * Math.sqrt(size * variance * unsampledShare);
}

/**
 * The same for a sample of one page from each group of neighbours. Each contrast is a signed sum of differences between
 * two groups. It holds their true difference too, which overstates the error.
 */
export function contrastError(contrasts: readonly number[], unsampledShare: number): number {
  return studentT(contrasts.length) * Math.hypot(...contrasts) * Math.sqrt(unsampledShare);
}

/**
 * A sample shows no spread from a kind of page that it happened to miss. With 99.7% confidence such pages are no more
 * than this share of the memory.
 */
export function unseenShare(sampledPages: number, totalPages: number): number {
  return Math.min(1, -Math.log(0.003) / sampledPages) * Math.max(0, 1 - sampledPages / totalPages);
}

/** The error of a sum over a sample of one content in `scale`, from the sum of the squares of its terms. */
export function contentError(squares: number, scale: number): number {
  return Z_99_7 * Math.sqrt(Math.max(1, squares) * scale * (scale - 1));
}

/** The two-sided 99.7% quantile of Student's t: exact for few degrees of freedom, else its series in 1 / n. */
function studentT(degrees: number): number {
  return [235.8, 19.21, 9.22, 6.62][degrees - 1] ?? Z_99_7 + 7.5 / degrees + 17.25 / degrees ** 2 + 36 / degrees ** 3;
}
