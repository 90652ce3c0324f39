/** The cache in which a memory controller keeps translations or descriptors, and what its misses cost. */
import type { Details } from '../../report/report.js';
import type { TraceUse, Usage } from '../../trace/design.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

/** A paper's number of entries, in proportion to the simulated last-level cache. */
export function scaledEntries({ llcBytes }: TraceUse, paperEntries: number, paperLlcBytes: number): number {
  return Math.max(1, Math.round((paperEntries * llcBytes) / paperLlcBytes));
}

export interface MetadataCacheOptions {
  entries: number;
  /** Fully associative unless given. */
  ways?: number;
  entryBytes: number;
}

/** An entry is fetched on a miss, and written back if it changed. Both take whole bursts. */
export class MetadataCache {
  readonly table: LruTable;
  private readonly traffic: ByteCounter;
  private readonly burstBytes: number;

  constructor(use: Pick<TraceUse, 'traffic'>, { entries, ways, entryBytes }: MetadataCacheOptions) {
    this.traffic = use.traffic.cause('metadata');
    this.burstBytes = LINE_BYTES * Math.ceil(entryBytes / LINE_BYTES);
    this.table = new LruTable({
      entries,
      ways,
      onEvict: (_key, dirty) => {
        if (dirty) this.traffic.bytes += this.burstBytes;
      },
    });
  }

  /** True for a hit. */
  access(key: number, changes = false): boolean {
    const hit = this.table.access(key, changes);
    if (!hit) this.traffic.bytes += this.burstBytes;
    return hit;
  }

  usage(): Usage {
    const { keys } = this.table;
    return { name: 'metadata entries', used: keys.filter((key) => key !== NONE).length, limit: keys.length };
  }

  details(): Details {
    const { hits, misses, dirtyEvictions, keys } = this.table;
    return { entries: keys.length, hitShare: quotient(hits, hits + misses), misses, writeBacks: dirtyEvictions };
  }
}
