/** FPC on the memory bus: each miss and write-back travels compressed, in whole transfers. */
import type { Design, TraceUse } from '../../trace/design.js';
import { valueFpcSizes } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { named, quotient, weightedSum } from '../details.js';

export function fpcLink({ values, traffic }: TraceUse, transferBytes: number): Design {
  const sizes = values.column(valueFpcSizes);
  const transfersOf = (sizeBytes: number): number => Math.ceil(sizeBytes / transferBytes);
  const [readsBySize, writesBySize] = [new Float64Array(LINE_BYTES + 1), new Float64Array(LINE_BYTES + 1)];
  const sum = (linesBySize: Float64Array, weight: (sizeBytes: number) => number): number =>
    weightedSum(linesBySize, 0, linesBySize.length, weight);
  let [growingWrites, shrinkingWrites] = [0, 0];
  return {
    dram: {
      read(_line, value) {
        readsBySize[sizes.data[value]]++;
      },
      write(_line, value, previous) {
        const sizeBytes = sizes.data[value];
        writesBySize[sizeBytes]++;
        if (sizeBytes > sizes.data[previous]) growingWrites++;
        if (sizeBytes < sizes.data[previous]) shrinkingWrites++;
      },
    },
    finish({ baseline: { misses, writeBacks } }) {
      traffic.reads.bytes = transferBytes * sum(readsBySize, transfersOf);
      traffic.writes.bytes = transferBytes * sum(writesBySize, transfersOf);
      traffic.cause('flags').bytes = Math.ceil((misses + writeBacks) / 8);
      const linesBySize = readsBySize.map((reads, sizeBytes) => reads + writesBySize[sizeBytes]);
      const linesByTransfers = new Float64Array(transfersOf(LINE_BYTES) + 1);
      linesBySize.forEach((lines, sizeBytes) => (linesByTransfers[transfersOf(sizeBytes)] += lines));
      const transferCounts = Array.from({ length: transfersOf(LINE_BYTES) }, (_, index) => index + 1);
      const unroundedBytes = sum(linesBySize, (sizeBytes) => sizeBytes);
      return {
        details: {
          readRatio: quotient(LINE_BYTES * misses, traffic.reads.bytes),
          writeRatio: quotient(LINE_BYTES * writeBacks, traffic.writes.bytes),
          byteRatio: quotient(LINE_BYTES * (misses + writeBacks), unroundedBytes),
          linesByTransfers: named(transferCounts, linesByTransfers, 1),
          growingWrites,
          shrinkingWrites,
        },
      };
    },
  };
}
