import assert from 'node:assert/strict';

/** For figures that are rounded, or measured on a real process. */
export function assertNear(actual, expected, relativeError = 1e-5, what = 'a figure') {
  assert.equal(typeof actual, 'number');
  assert.ok(
    Math.abs(actual - expected) <= relativeError * Math.abs(expected),
    `${what}: ${actual} is not within ${relativeError} of ${expected}`,
  );
}

/** The kernel may drop file pages at any time, so a total that holds some is compared with RSS before and after. */
export function assertResident(actualBytes, ...rssBytes) {
  const [least, most] = [0.99 * Math.min(...rssBytes), 1.01 * Math.max(...rssBytes)];
  assert.ok(
    least <= actualBytes && actualBytes <= most,
    `${actualBytes} against an RSS of ${rssBytes.join(', then ')}`,
  );
}
