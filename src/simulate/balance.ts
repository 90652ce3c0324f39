/** Deals designs out to threads, so that all finish at about the same time. Results do not depend on it. */

/** The time of the slower designs on the example service, in multiples of a typical design's. */
const COSTS = new Map([
  ['morc', 16],
  ['morc-prop', 12],
  ['toggle-aware', 6],
  ['thesaurus', 6],
  ['2dcc', 4],
  ['dylect', 4],
  ['llc-dedup', 4],
  ['ddc', 3],
  ['dmc', 3],
  ['line-sharing', 3],
  ['aging-rf', 2],
  ['caba', 2],
  ['cooperative-cache', 2],
  ['fvc', 2],
  ['hicamp', 2],
  ['mxt', 2],
  ['zca-unified', 2],
]);

const costOf = (id: string): number => COSTS.get(id) ?? 1;

/** From the slowest down, each design goes to the thread with the least work so far. */
export function balance(ids: readonly string[], threadCount: number): string[][] {
  const shares = Array.from({ length: threadCount }, () => ({ ids: [] as string[], cost: 0 }));
  for (const id of ids.toSorted((a, b) => costOf(b) - costOf(a))) {
    const lightest = shares.reduce((best, share) => (share.cost < best.cost ? share : best));
    lightest.ids.push(id);
    lightest.cost += costOf(id);
  }
  return shares.map((share) => share.ids);
}
