/** A lossless cache that is shown the lines of the marked arrays with their mantissas shifted out. */
import { type ArraySpec, elementCount } from '../../arrays/array-spec.js';
import { BDI_SIZE_BYTES } from '../../codecs/bdi.js';
import { mantissaBits, shiftOut } from '../../codecs/mantissa-shift.js';
import { MemfoldError } from '../../errors.js';
import type { CacheState, Design, Listener, TraceUse } from '../../trace/design.js';
import type { NumberArray } from '../../trace/growing.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { type ColumnReader, valueBdiCodes } from '../../trace/value-columns.js';
import type { ValueColumn } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';
import { TwoDccCache } from '../cache/2dcc-trace.js';
import { LlcDedupCache } from '../cache/llc-dedup-trace.js';
import { bdiCacheOptions } from '../codec/bdi-trace.js';
import { quotient } from '../details.js';
import { REGION_ENTRY_BYTES } from './approx-back-ends.js';

const BDI_SEGMENT_BYTES = 8;
/** As in `llc-dedup`. */
const TAGS_PER_DATA_ENTRY = 4;
/** The back end's values are the trace's, with two low bits more: 0 if exact, or the words of an element if shifted. */
const FORM_BITS = 2;
const FORM_MASK = (1 << FORM_BITS) - 1;
const EXACT = 0;

export interface ApproxOptions {
  arrays: ArraySpec[];
  shiftOf: (elementBytes: number) => number;
  backEnd: string;
}

type BackEndCache = Required<Pick<Design, 'holds' | 'audit' | 'finish'>> & Listener & CacheState;

function shiftedColumn(column: ValueColumn<NumberArray>, elementBytes: number, shiftBits: number): typeof column {
  return {
    key: `${column.key} of f${8 * elementBytes} >> ${shiftBits}`,
    type: column.type,
    measure(words, count, out, kernels) {
      const shifted = words.slice();
      shiftOut(shifted, elementBytes, shiftBits);
      column.measure(shifted, count, out, kernels);
    },
  };
}

function formReader({ values }: TraceUse, { arrays, shiftOf }: ApproxOptions): ColumnReader {
  return (column) => {
    const byForm = [values.column(column)];
    for (const { elementBytes } of arrays) {
      byForm[elementBytes / 4] = values.column(shiftedColumn(column, elementBytes, shiftOf(elementBytes)));
    }
    return (value) => byForm[value & FORM_MASK].data[value >> FORM_BITS];
  };
}

function backEndCache(use: TraceUse, backEnd: string, read: ColumnReader): BackEndCache {
  if (backEnd === '2dcc') return new TwoDccCache(use, { mask: true, sizing: 'equal-data' }, read);
  if (backEnd === 'dedup') {
    const dataEntries = use.llcBytes / LINE_BYTES;
    return new LlcDedupCache(use, { tagCount: TAGS_PER_DATA_ENTRY * dataEntries, dataEntries, hash: 'strong' }, read);
  }
  const codeOf = read(valueBdiCodes);
  const sizeBytesOf = (value: number): number => BDI_SIZE_BYTES[codeOf(value)];
  return new CompressedCache(use, { ...bdiCacheOptions(use, BDI_SEGMENT_BYTES), sizeBytesOf });
}

function checkDense({ label, start, elementBytes, csr }: ArraySpec): void {
  if (!csr && start % elementBytes === 0) return;
  const advice = `Give ADDRESS:TYPE:SHAPE, with an address that is a multiple of ${elementBytes}.`;
  throw new MemfoldError('usage', `Cannot use ${label} in a trace: it is sparse or unaligned. ${advice}`);
}

export function approxDesign(use: TraceUse, options: ApproxOptions): Design {
  const { arrays, shiftOf, backEnd } = options;
  if (arrays.length === 0) return { finish: () => ({ needs: 'float arrays, named by its parameter "arrays"' }) };
  arrays.forEach(checkDense);
  const inner = backEndCache(use, backEnd, formReader(use, options));
  const ranges = arrays.map(({ start, elementBytes, shape }) => ({
    start,
    lastLine: start + elementBytes * elementCount(shape) - LINE_BYTES,
    form: elementBytes / 4,
  }));
  let shiftedAccesses = 0;
  function formOf(line: number): number {
    const address = use.memory.addressOf(line);
    for (const { start, lastLine, form } of ranges) if (address >= start && address <= lastLine) return form;
    return EXACT;
  }
  function show(line: number, value: number): number {
    const form = formOf(line);
    if (form !== EXACT) shiftedAccesses++;
    return (value << FORM_BITS) | form;
  }
  return {
    llc: {
      read: (line, value) => inner.read(line, show(line, value)),
      write: (line, value, previous) => inner.write(line, show(line, value), previous << FORM_BITS),
    },
    cache: {
      dataBytes: inner.dataBytes,
      metadataBytes: inner.metadataBytes + REGION_ENTRY_BYTES * arrays.length,
      lineCount: () => inner.lineCount(),
    },
    holds: (line, value) => inner.holds(line, (value << FORM_BITS) | formOf(line)),
    audit: () => inner.audit(),
    finish(totals) {
      const own = inner.finish(totals);
      if (shiftedAccesses === 0 || 'needs' in own) return { needs: 'accesses to whole lines of the named arrays' };
      const bound = Math.max(
        ...arrays.map(({ elementBytes }) => 2 ** (shiftOf(elementBytes) - mantissaBits(elementBytes))),
      );
      return {
        note: `relative error below ${quotient(bound, 1, 3)} for normal numbers`,
        details: { ...own.details, shiftedShareOfAccesses: quotient(shiftedAccesses, totals.records) },
      };
    },
  };
}
