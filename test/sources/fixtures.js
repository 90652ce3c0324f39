// Things that the tests of sources need, each given back when the test ends.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openSource } from '../../dist/src/sources/open.js';
import { startTarget } from '../support/target.js';

export function scratchDirectory(t) {
  const directory = mkdtempSync(join(tmpdir(), 'memfold-sources-'));
  t.after(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function fileOf(t, bytes) {
  const path = join(scratchDirectory(t), 'dump');
  writeFileSync(path, bytes);
  return path;
}

export async function started(t, name, options) {
  const target = await startTarget(name, options);
  t.after(target.stop);
  return target;
}

export async function opened(t, options) {
  const source = await openSource(options);
  t.after(source.close);
  return { ...source, image: source.images[0] };
}

export function assertNear(actual, expected, share) {
  assert.ok(Math.abs(actual - expected) <= share * expected, `${actual} is not within ${share} of ${expected}`);
}

/** The kernel may drop file pages at any time, so a total that holds some is compared with RSS before and after. */
export function assertResident(actualBytes, ...rssBytes) {
  const [least, most] = [0.99 * Math.min(...rssBytes), 1.01 * Math.max(...rssBytes)];
  assert.ok(
    least <= actualBytes && actualBytes <= most,
    `${actualBytes} against an RSS of ${rssBytes.join(', then ')}`,
  );
}

export function assertOrdered(ranges) {
  ranges.forEach(({ start, end }, i) => {
    assert.ok(start % 4096 === 0 && end % 4096 === 0 && start < end, `range ${i} is not whole pages`);
    assert.ok(start >= (ranges[i - 1]?.end ?? 0), `range ${i} is out of order`);
  });
}
