/** Runs every finder and ranks what they found. */
import type { Finding } from '../report/report.js';
import type { Finder, Inquiry, Subject } from './finder.js';
import { Ledger } from './ledger.js';
import { FINDERS } from './registry.js';

const MAX_ITEMS = 20;

const largestFirst = (a: { bytes: number }, b: { bytes: number }): number => b.bytes - a.bytes;

/** The sources of the views must still be open. */
export async function findWaste(
  classified: readonly Pick<Subject, 'view' | 'layout'>[],
  settings: Omit<Inquiry, 'subjects'>,
  finders: readonly Finder[] = FINDERS,
): Promise<Finding[]> {
  const subjects = classified.map(({ view, layout }) => ({
    image: view.image,
    view,
    layout,
    ledger: new Ledger(view),
  }));
  const refusedBytes = (): number => subjects.reduce((sum, { ledger }) => sum + ledger.refusedBytes, 0);
  const findings: Finding[] = [];
  for (const finder of finders) {
    await settings.pace();
    const refusedBefore = refusedBytes();
    const found = await finder.find({ ...settings, subjects });
    if (!found || !(found.bytes > 0)) continue;
    findings.push({
      id: finder.id,
      ...found,
      items: found.items.toSorted(largestFirst).slice(0, MAX_ITEMS),
      overlapBytes: refusedBytes() - refusedBefore,
      estimate: finder.estimate,
    });
  }
  return findings.sort(largestFirst);
}

/** The ids of the finders that had something to look at. A budget on any other must not pass. */
export function checkedIn(classified: readonly Pick<Subject, 'view' | 'layout'>[]): string[] {
  return FINDERS.filter((finder) =>
    classified.some((subject) => finder.canSee?.(subject) ?? subject.layout.v8 !== undefined),
  ).map(({ id }) => id);
}

/** What all the remedies together would save. */
export function totalBytesOf(findings: readonly Finding[]): number {
  return findings.reduce((sum, { bytes, estimate }) => sum + (estimate ? 0 : bytes), 0);
}
