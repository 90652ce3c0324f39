/** The BDI cache: twice the tags, and data in segments. Lines leave it uncompressed. */
import { BDI_CODE_BITS, BDI_MASK_BITS, BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import type { DesignFigures, TraceUse } from '../../trace/design.js';
import type { Growing } from '../../trace/growing.js';
import { CompressedCache, type CompressedCacheOptions } from '../../trace/parts/compressed-cache.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { valueBdiCodes } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

/** A tag adds the code, the first segment, and room for the widest mask. */
export function bdiCacheOptions(use: TraceUse, segmentBytes: number): CompressedCacheOptions {
  const codes = use.values.column(valueBdiCodes);
  return {
    tagsPerSet: 2 * LLC_WAYS,
    segmentBytes,
    extraTagBits: BDI_CODE_BITS + Math.log2((LLC_WAYS * LINE_BYTES) / segmentBytes) + Math.max(...BDI_MASK_BITS),
    sizeBytesOf: (value) => BDI_SIZE_BYTES[codes.data[value]],
  };
}

export class BdiCache extends CompressedCache {
  private readonly codes: Growing<Uint8Array>;
  private compressedTransferBytes = 0;

  constructor(use: TraceUse, segmentBytes: number) {
    super(use, bdiCacheOptions(use, segmentBytes));
    this.codes = use.values.column(valueBdiCodes);
  }

  override finish(): DesignFigures {
    const transfers = this.traffic.misses + this.traffic.writeBacks;
    const linkRatio = quotient(LINE_BYTES * transfers, this.compressedTransferBytes);
    return { details: { ...super.finish().details, linkRatio } };
  }

  protected override fetch(line: number, value: number): void {
    super.fetch(line, value);
    this.compressedTransferBytes += BDI_SIZE_BYTES[this.codes.data[value]];
  }

  protected override writeBack(line: number, value: number): void {
    super.writeBack(line, value);
    this.compressedTransferBytes += BDI_SIZE_BYTES[this.codes.data[value]];
  }
}
