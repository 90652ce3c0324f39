/** Reads the frames of a snapshot file in order. Each one's index builds on the one before; pages are read on demand. */
import { gunzipSync } from 'node:zlib';
import { errnoOf, MemfoldError } from '../../errors.js';
import type { Image, Range } from '../image.js';
import { type InputFile, readBytes } from '../input-file.js';
import {
  blocksOf,
  Damage,
  ENTRY_BYTES,
  FILE_HEADER_BYTES,
  FORMAT_VERSION,
  FRAME_HEADER_BYTES,
  type FrameRecord,
  isSnapshot,
  MAGIC,
  MAX_BLOCKS,
  MAX_IMAGES,
  MAX_INDEX_BYTES,
  parseFrameHeader,
  tooLarge,
} from './format.js';
import { applyEntries, type PageMap, storedPlaces } from './page-map.js';
import type { SnapshotReaderSpec } from './reader.js';
import { checkFrameRecord, checkImageFields, type ImageFields } from './validate.js';

export interface StoredFrame extends Pick<FrameRecord, 'timeMs' | 'marks' | 'warnings'> {
  /** Counted from 1. */
  number: number;
  images: Image[];
}

interface StoredImage {
  fields: ImageFields;
  map: PageMap;
}

/** Yields at least one frame, or throws. An unfinished frame at the end is skipped, with a note in `warnings`. */
export function* readFrames(file: InputFile, warnings: string[]): Generator<StoredFrame, void> {
  checkVersion(file);
  let images: StoredImage[] = [];
  let position = FILE_HEADER_BYTES;
  let number = 1;
  try {
    for (; position < file.sizeBytes; number++) {
      const sizes = parseFrameHeader(readBytes(file, position, FRAME_HEADER_BYTES));
      const chunksStart = position + FRAME_HEADER_BYTES;
      if (!sizes || chunksStart + sizes.chunksBytes + sizes.indexBytes > file.sizeBytes) break;
      const { record, entries } = readIndex(file, chunksStart + sizes.chunksBytes, sizes.indexBytes);
      if (record.chunkBytes.reduce((sum, bytes) => sum + bytes, 0) !== sizes.chunksBytes) {
        throw new Damage('its chunks do not add up to their size');
      }
      images = applyFrame(file, record, entries, images, chunksStart);
      position = chunksStart + sizes.chunksBytes + sizes.indexBytes;
      const { timeMs, marks } = record;
      yield { number, timeMs, marks, warnings: record.warnings, images: images.map((image) => toImage(file, image)) };
    }
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    const advice =
      number > 1 ? `copy it again, or read up to the frame before with --frame ${number - 1}` : 'copy it again';
    throw new MemfoldError('bad-input', `${file.path} is damaged in frame ${number}: ${error.message}; ${advice}`);
  }
  if (number === 1) throw new MemfoldError('bad-input', `${file.path} ends before its first frame does; copy it again`);
  if (position < file.sizeBytes) {
    warnings.push(
      `${file.path} ends in the middle of frame ${number}, which was left out. The frames before it are whole.`,
    );
  }
}

function checkVersion(file: InputFile): void {
  if (!isSnapshot(file)) {
    throw new MemfoldError('bad-input', `${file.path} is not a snapshot; make one with "memfold snapshot"`);
  }
  if (file.sizeBytes < FILE_HEADER_BYTES) return;
  const version = readBytes(file, MAGIC.length, 4).readUInt32LE();
  if (version === 0) throw new MemfoldError('bad-input', `${file.path} is damaged: it has no version; copy it again`);
  if (version > FORMAT_VERSION) {
    throw new MemfoldError(
      'unsupported',
      `${file.path} has snapshot format ${version}, and this memfold reads up to ${FORMAT_VERSION}; upgrade memfold`,
    );
  }
}

function readIndex(file: InputFile, position: number, sizeBytes: number): { record: FrameRecord; entries: Buffer } {
  if (sizeBytes > MAX_INDEX_BYTES) throw tooLarge(file.path);
  const member = readBytes(file, position, sizeBytes);
  let plain: Buffer;
  try {
    plain = gunzipSync(member, { maxOutputLength: MAX_INDEX_BYTES });
  } catch (error) {
    throw errnoOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLarge(file.path) : new Damage('its index fails its checksum');
  }
  let json: unknown;
  let jsonEnd: number;
  try {
    jsonEnd = 4 + plain.readUInt32LE();
    json = JSON.parse(plain.toString('utf8', 4, jsonEnd));
  } catch {
    throw new Damage('its index has invalid JSON');
  }
  const record = checkFrameRecord(json);
  const entryCount = record.images.reduce((sum, image) => sum + image.entryCount, 0);
  if (jsonEnd + entryCount * ENTRY_BYTES !== plain.length) throw new Damage('its index miscounts its entries');
  return { record, entries: plain.subarray(jsonEnd) };
}

function applyFrame(
  file: InputFile,
  record: FrameRecord,
  entries: Buffer,
  previous: readonly StoredImage[],
  chunksStart: number,
): StoredImage[] {
  if (record.images.length > MAX_IMAGES) throw tooLarge(file.path);
  const stored = storedPlaces(chunksStart, record.chunkBytes);
  const unclaimed = new Map(previous.entries());
  let blocksLeft = MAX_BLOCKS;
  let at = 0;
  return record.images.map(({ base, fields: changes, entryCount }) => {
    const before = base === undefined ? undefined : unclaimed.get(base);
    if (base !== undefined && !unclaimed.delete(base)) throw new Damage('it builds on a process that is not there');
    const merged = Object.entries({ ...before?.fields, ...changes }).filter(([, value]) => value !== null);
    const fields = checkImageFields(Object.fromEntries(merged));
    const numbers = blockNumbers(fields.extents, blocksLeft, file.path);
    blocksLeft -= numbers.length;
    const own = entries.subarray(at, (at += entryCount * ENTRY_BYTES));
    return { fields, map: applyEntries(numbers, own, before?.map, stored) };
  });
}

function blockNumbers(extents: readonly Range[], maxCount: number, path: string): number[] {
  const numbers: number[] = [];
  for (const number of blocksOf(extents)) if (numbers.push(number) > maxCount) throw tooLarge(path);
  return numbers;
}

/** A path in the file is never opened: it would name something else on this machine. */
function toImage(file: InputFile, { fields, map }: StoredImage): Image {
  const reader: SnapshotReaderSpec = { kind: 'snapshot', file, map };
  return { ...fields, info: { ...fields.info, kind: 'snapshot', path: file.path }, executablePath: undefined, reader };
}
