/** Whether size tells of reuse: the accesses of each size, and how long after its insertion a line is next read. */
import { BDI_CODE_COUNT, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import type { Details } from '../../report/report.js';
import type { TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { valueBdiCodes } from '../../trace/value-columns.js';
import { peakCount, isHeterogeneous } from './camp-sizes.js';

/** Bucket b counts distances from 4^b to 4^(b+1) - 1 accesses. */
const BUCKETS = 16;

export class ReuseCensus {
  private readonly codes: Growing<Uint8Array>;
  /** By line: the access that inserted it, until it is next read, and its code then. */
  private readonly insertedAt: Growing<Uint32Array>;
  private readonly insertedCodes: Growing<Uint8Array>;
  private readonly accessesByCode = new Float64Array(BDI_CODE_COUNT);
  private readonly insertionsByCode = new Float64Array(BDI_CODE_COUNT);
  private readonly reuses = new Float64Array(BDI_CODE_COUNT * BUCKETS);
  private clock = 0;

  constructor({ values, memory }: TraceUse) {
    this.codes = values.column(valueBdiCodes);
    this.insertedAt = memory.perLine(Uint32Array);
    this.insertedCodes = memory.perLine(Uint8Array);
  }

  access(line: number, value: number, isRead: boolean): void {
    this.clock++;
    this.accessesByCode[this.codes.data[value]]++;
    const since = this.insertedAt.data[line];
    if (!isRead || since === 0) return;
    this.reuses[this.insertedCodes.data[line] * BUCKETS + ((31 - Math.clz32(this.clock - since)) >> 1)]++;
    this.insertedAt.data[line] = 0;
  }

  inserted(line: number, value: number): void {
    this.insertedAt.data[line] = this.clock;
    this.insertedCodes.data[line] = this.codes.data[value];
    this.insertionsByCode[this.codes.data[value]]++;
  }

  details(): Details {
    const bySizeBytes: Details = {};
    this.accessesByCode.forEach((accesses, code) => {
      if (accesses === 0) return;
      const reuses = Array.from(this.reuses.subarray(code * BUCKETS, (code + 1) * BUCKETS));
      bySizeBytes[BDI_SIZE_BYTES[code]] = {
        accesses,
        insertions: this.insertionsByCode[code],
        reusesByLog4Distance: reuses.slice(0, reuses.findLastIndex((count) => count > 0) + 1),
      };
    });
    const peaks = peakCount(this.accessesByCode);
    return { peaks, heterogeneous: isHeterogeneous(peaks), bySizeBytes };
  }
}
