/** The paper's table 1: the storage of its 2 MB caches. It leaves out BDI's mask and all replacement state. */
import type { Details } from '../../report/report.js';
import { quotient } from '../details.js';

const DATA_ENTRIES = 32768;

const PAPER_DESIGNS = {
  uncompressed: { tagBits: 21, tags: 32768, entryBits: 512 },
  bdi: { tagBits: 35, tags: 65536, entryBits: 512 },
  sip: { tagBits: 35, tags: 73728, entryBits: 512 },
  vway: { tagBits: 36, tags: 65536, entryBits: 528 },
  compressedVway: { tagBits: 40, tags: 65536, entryBits: 544 },
};

export function paperStorageBytes(design: keyof typeof PAPER_DESIGNS): number {
  const { tagBits, tags, entryBits } = PAPER_DESIGNS[design];
  return (tagBits * tags + entryBits * DATA_ENTRIES) / 8;
}

/** Divide `effectiveCapacity` by this for the net ratio as the paper would count it. */
export function paperStorageDetails(design: keyof typeof PAPER_DESIGNS): Details {
  return { paperStorageOverBaseline: quotient(paperStorageBytes(design), paperStorageBytes('uncompressed'), 4) };
}
