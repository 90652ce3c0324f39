/** Checks the JSON of a frame. A checksum shows that it arrived as written, not that its writer was sound. */
import { PAGE_BYTES } from '../../units.js';
import type { Image, Range } from '../image.js';
import { Damage, type FrameRecord, MAX_CHUNK_BYTES } from './format.js';

type Check = (value: unknown) => boolean;

/** The latest time that a `Date` holds. */
const MAX_TIME_MS = 8.64e15;

const isText: Check = (value) => typeof value === 'string';
const isFlag: Check = (value) => typeof value === 'boolean';
const isCount: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isAmount: Check = (value) => Number.isFinite(value) && (value as number) >= 0;
const isAddress: Check = (value) => isCount(value) && (value as number) % PAGE_BYTES === 0;
const isObject: Check = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const tableOf =
  (check: Check): Check =>
  (value) =>
    isObject(value) && Object.values(value as object).every(check);
const shape =
  (checks: Record<string, Check>): Check =>
  (value) =>
    isObject(value) && !firstFault(value, checks);

function firstFault(value: unknown, checks: Record<string, Check>): string | undefined {
  return Object.keys(checks).find((name) => !checks[name]((value as Record<string, unknown>)[name]));
}

/** Sorted, disjoint and page-aligned. */
function rangesOf(more: Record<string, Check>): Check {
  const isList = listOf(shape({ start: isAddress, end: isAddress, ...more }));
  const inOrder = ({ start, end }: Range, at: number, all: Range[]): boolean =>
    start < end && (at === 0 || all[at - 1].end <= start);
  return (value) => isList(value) && (value as Range[]).every(inOrder);
}

const FRAME_CHECKS: Record<keyof FrameRecord, Check> = {
  timeMs: (value) => isAmount(value) && (value as number) <= MAX_TIME_MS,
  marks: listOf(isText),
  warnings: listOf(isText),
  chunkBytes: listOf((value) => isCount(value) && (value as number) <= MAX_CHUNK_BYTES),
  images: listOf(shape({ base: optional(isCount), fields: isObject, entryCount: isCount })),
};

/** A field that is not listed is passed on as it is: a later release may have added it. */
const IMAGE_CHECKS: Record<string, Check> = {
  info: shape({
    kind: isText,
    pageSize: isCount,
    pid: optional(isCount),
    name: optional(isText),
    paused: optional(isFlag),
    ksm: optional(tableOf(Number.isFinite)),
  }),
  mappings: rangesOf({ permissions: isText, name: isText, fileOffset: isAmount, hugeBytes: optional(isCount) }),
  extents: rangesOf({}),
  unread: optional(tableOf(isCount)),
  anonymousBytes: optional(isCount),
  // Only a matrix file declares arrays.
  arrays: (value) => value === undefined,
  stackPointers: optional(listOf(isAmount)),
};

export function checkFrameRecord(value: unknown): FrameRecord {
  const fault = isObject(value) ? firstFault(value, FRAME_CHECKS) : 'JSON';
  if (fault) throw new Damage(`its index has invalid ${fault}`);
  if ((value as FrameRecord).images.length === 0) throw new Damage('it holds no process');
  return value as FrameRecord;
}

export type ImageFields = Omit<Image, 'reader' | 'executablePath'>;

export function checkImageFields(fields: Record<string, unknown>): ImageFields {
  const fault = firstFault(fields, IMAGE_CHECKS);
  if (fault) throw new Damage(`one of its processes has invalid ${fault}`);
  return fields as unknown as ImageFields;
}
