/** Deals designs out to threads, so that all finish at about the same time. Results do not depend on it. */

/** The time of the slower designs on the example service, in multiples of a typical design's. */
const COSTS = new Map([
  ['morc', 12],
  ['morc-prop', 12],
  ['thesaurus', 6],
  ['2dcc', 4],
  ['llc-dedup', 4],
  ['toggle-aware', 4],
  ['caba', 3],
  ['cooperative-cache', 3],
  ['ddc', 3],
  ['dylect', 3],
  ['hicamp', 3],
  ['line-sharing', 3],
  ['mxt', 3],
  ['camp-global', 2],
  ['fvc', 2],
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
