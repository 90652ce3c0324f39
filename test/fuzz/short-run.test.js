import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fuzz, PARSERS } from './fuzz.js';

const CASES = 300;
/** These never refuse: they make what they can of any memory. */
const WALKERS = ['v8', 'malloc'];

for (const parser of PARSERS) {
  test(`${parser}: each mutant is read or refused with a message`, async () => {
    const { accepted, refused } = await fuzz(parser, { cases: CASES });
    // Mutants that all fail at the first check, or change nothing that matters, would prove nothing.
    assert.ok(accepted > CASES / 20, `only ${accepted} were accepted`);
    assert.ok(WALKERS.includes(parser) ? refused === 0 : refused > CASES / 20, `${refused} were refused`);
  });
}
