import assert from 'node:assert/strict';

/** For figures that a report or a paper has rounded. */
export function assertNear(actual, expected, relativeError = 1e-5) {
  assert.equal(typeof actual, 'number');
  assert.ok(Math.abs(actual - expected) <= relativeError * Math.abs(expected), `${actual} is not near ${expected}`);
}
