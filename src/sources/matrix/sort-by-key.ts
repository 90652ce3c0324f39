const DIGITS = 2048;

export interface Sorted {
  keys: Float64Array;
  /** Where each key was. */
  order: Int32Array;
}

/**
 * A stable radix sort of whole numbers below 2^53, which may overwrite `keys`. Sorting millions of indexes with a
 * comparison function takes many times as long.
 */
export function sortByKey(keys: Float64Array): Sorted {
  let sorted: Sorted = { keys, order: new Int32Array(keys.length).map((_, index) => index) };
  if (keys.every((key, index) => index === 0 || keys[index - 1] <= key)) return sorted;
  let spare: Sorted = { keys: new Float64Array(keys.length), order: new Int32Array(keys.length) };
  const largest = keys.reduce((most, key) => Math.max(most, key));
  for (let unit = 1; unit <= largest; unit *= DIGITS) {
    sortByDigit(sorted, spare, unit);
    [sorted, spare] = [spare, sorted];
  }
  return sorted;
}

function sortByDigit({ keys, order }: Sorted, into: Sorted, unit: number): void {
  const starts = new Int32Array(DIGITS + 1);
  for (let index = 0; index < keys.length; index++) starts[((keys[index] / unit) & (DIGITS - 1)) + 1]++;
  for (let digit = 0; digit < DIGITS; digit++) starts[digit + 1] += starts[digit];
  for (let index = 0; index < keys.length; index++) {
    const at = starts[(keys[index] / unit) & (DIGITS - 1)]++;
    into.keys[at] = keys[index];
    into.order[at] = order[index];
  }
}
