export function sumOf<T>(items: readonly T[], value: (item: T, index: number) => number): number {
  return items.reduce((sum, item, index) => sum + value(item, index), 0);
}

/** A share, ratio or mean to `digits` significant digits; null when there is nothing to divide by. */
export function quotient(numerator: number, denominator: number, digits = 6): number | null {
  return denominator > 0 ? Number((numerator / denominator).toPrecision(digits)) : null;
}
