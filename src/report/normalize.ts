const SIGNIFICANT_DIGITS = 9;

/**
 * Makes the library's result equal to its JSON: undefined fields go, and 0 / 0 becomes null. Fractions lose the last
 * digits, which depend on the order in which threads added them up.
 */
export function normalize<T>(value: T): T {
  const text = JSON.stringify(value, (_, field: unknown) =>
    typeof field === 'number' && !Number.isInteger(field) && Math.abs(field) < 10 ** SIGNIFICANT_DIGITS
      ? Number(field.toPrecision(SIGNIFICANT_DIGITS))
      : field,
  );
  return JSON.parse(text) as T;
}
