import type { Batch } from '../engine/batch.js';
import { pageHashes } from '../engine/columns.js';
import type { ProbeSet } from '../pass/probe-set.js';
import type { SampleProbe } from '../engine/probes.js';
import { scramble } from '../engine/sampling.js';
import { PAGE_BYTES } from '../units.js';

/** Stands for all that a probe can see of a unit: its contents, where it lies and what kind of memory it is. */
function unitKey(batch: Batch): string {
  const hashes = batch.column(pageHashes);
  let [low, high] = [0, 0];
  for (let page = 0; page < batch.pageCount; page++) {
    low = scramble(low ^ hashes[2 * page]) + batch.regions[page];
    high = scramble(high ^ hashes[2 * page + 1]) + batch.addresses[page] / PAGE_BYTES;
  }
  return `${low} ${high} ${batch.addresses[0]} ${Object.values(batch.origin).join(' ')}`;
}

/** Rows by unit, then by probe. */
type Rows = Map<string, Map<string, Float64Array>>;

/** Spares sample probes the units that they measured, unchanged, in the analysis before. */
export class SampleCache {
  private rows: Rows = new Map();

  /** Call it on the probes of each analysis, before its pass. */
  attach(probes: ProbeSet): void {
    const older = this.rows;
    this.rows = new Map();
    for (const { members, units } of probes.sampleGroups.values()) {
      // An exact analysis has a unit for every page, whose rows would outweigh the memory itself.
      if (units < Infinity) for (const member of members) member.probe = cached(member.probe, older, this.rows);
    }
  }
}

function cached(probe: SampleProbe, older: Rows, used: Rows): SampleProbe {
  return {
    ...probe,
    measure(batch, row) {
      const unit = batch.column(unitKey);
      const known = older.get(unit)?.get(probe.key);
      if (known) row.set(known);
      else probe.measure(batch, row);
      used.set(unit, (used.get(unit) ?? new Map<string, Float64Array>()).set(probe.key, known ?? row.slice()));
    },
  };
}
