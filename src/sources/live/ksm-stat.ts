/** What the kernel says KSM has done for one process. */
import type { KsmStat } from '../image.js';
import { readOptional } from './process.js';
import type { Area } from './smaps.js';

/** Undefined for a process that has not opted in, in whole or in part. */
export async function readKsmStat(pid: number, areas: Area[], pageBytes: number): Promise<KsmStat | undefined> {
  if (!areas.some((area) => area.isMergeable)) return undefined;
  // ksm_stat came with Linux 6.1 and gained its lines one by one; the count had a file of its own before.
  const text = `${await readOptional(pid, 'ksm_stat')}\nksm_merging_pages ${await readOptional(pid, 'ksm_merging_pages')}`;
  const field = (name: string, unitBytes: number): number | undefined => {
    const digits = new RegExp(`^ksm_${name} (-?\\d+)`, 'm').exec(text)?.[1];
    return digits === undefined ? undefined : Number(digits) * unitBytes;
  };
  return {
    scannedBytes: field('rmap_items', pageBytes),
    mergedBytes: field('merging_pages', pageBytes),
    zeroBytes: field('zero_pages', pageBytes),
    profitBytes: field('process_profit', 1),
  };
}
