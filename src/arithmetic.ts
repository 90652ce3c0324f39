/** A share, ratio or mean to `digits` significant digits; null when there is nothing to divide by. */
export function quotient(numerator: number, denominator: number, digits = 6): number | null {
  return denominator > 0 ? Number((numerator / denominator).toPrecision(digits)) : null;
}
