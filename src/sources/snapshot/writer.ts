/** Writes a snapshot file frame by frame. It keeps a hash of each page, and no contents. */
import { gzipSync } from 'node:zlib';
import type { Kernels } from '../../engine/kernels.js';
import type { Control } from '../../options.js';
import { OutputFile, PRIVATE_MODE } from '../../output-file.js';
import { createPace } from '../../pace.js';
import { type Image, imageKey } from '../image.js';
import { openReader } from '../readers.js';
import {
  BLOCK_BYTES,
  blocksOf,
  FILE_HEADER_BYTES,
  FORMAT_VERSION,
  FRAME_HEADER_BYTES,
  frameHeader,
  type FrameRecord,
  type ImageRecord,
  MAGIC,
  MAX_BLOCKS,
  MAX_IMAGES,
  MAX_INDEX_BYTES,
  tooLarge,
} from './format.js';
import { type BlockDigest, FrameEncoder } from './frame-encoder.js';

/** They mean something only on the machine and at the time of the snapshot. */
const LOCAL_FIELDS: readonly string[] = ['reader', 'executablePath'] satisfies (keyof Image)[];

interface ImageDigest {
  key: string;
  /** Each field as JSON. */
  fields: Map<string, string>;
  blocks: Map<number, BlockDigest>;
}

export type FrameFacts = Pick<FrameRecord, 'timeMs' | 'marks' | 'warnings'>;

export class SnapshotWriter {
  frameCount = 0;
  /** Up to the end of the last whole frame. */
  sizeBytes = FILE_HEADER_BYTES;
  private readonly file: OutputFile;
  private previous: ImageDigest[] = [];

  constructor(
    readonly path: string,
    private readonly kernels: Kernels,
    { force }: { force?: boolean } = {},
  ) {
    this.file = new OutputFile(path, { force, mode: PRIVATE_MODE });
  }

  /**
   * Writes the pages of a frame, after which the images are no longer needed. The function that it returns makes the
   * frame part of the file; a frame for which it is not called is dropped.
   */
  async capture(images: readonly Image[], { signal, onProgress }: Control = {}): Promise<(facts: FrameFacts) => void> {
    const numbers = images.map((image) => [...blocksOf(image.extents)]);
    const blockCount = numbers.reduce((sum, list) => sum + list.length, 0);
    if (blockCount > MAX_BLOCKS || images.length > MAX_IMAGES) throw tooLarge(this.path);
    this.file.truncate(this.sizeBytes);
    let position = this.sizeBytes + FRAME_HEADER_BYTES;
    const encoder = new FrameEncoder(this.kernels, (bytes) => {
      this.file.write(bytes, position);
      position += bytes.length;
    });
    const pace = createPace(signal);
    const digests: ImageDigest[] = [];
    const records: ImageRecord[] = [];
    let doneBytes = 0;
    for (const [index, image] of images.entries()) {
      const digest: ImageDigest = { key: imageKey(image, index), fields: fieldsOf(image), blocks: new Map() };
      const base = this.previous.findIndex(({ key }) => key === digest.key);
      const before: ImageDigest | undefined = this.previous[base];
      const firstEntry = encoder.entries.length;
      const reader = openReader(image.reader);
      try {
        for (const number of numbers[index]) {
          digest.blocks.set(number, encoder.addBlock(image, reader, number, before?.blocks.get(number)));
          onProgress?.({
            phase: 'saving',
            doneBytes: (doneBytes += BLOCK_BYTES),
            totalBytes: blockCount * BLOCK_BYTES,
          });
          await pace();
        }
      } finally {
        reader.close();
      }
      digests.push(digest);
      const fields = changedFields(digest.fields, before?.fields);
      records.push({ base: before && base, fields, entryCount: encoder.entries.length - firstEntry });
    }
    encoder.flush();
    return (facts) => {
      this.commit({ ...facts, chunkBytes: encoder.chunkBytes, images: records }, encoder.entries, position);
      this.previous = digests;
    };
  }

  /** Without a whole frame, no file is left. */
  close(): void {
    try {
      this.file.truncate(this.sizeBytes);
    } catch {
      // Readers skip an unfinished frame, so it only wastes space.
    }
    this.file.close();
  }

  private commit(record: FrameRecord, entries: readonly Buffer[], chunksEnd: number): void {
    const json = Buffer.from(JSON.stringify(record));
    const plain = Buffer.concat([Buffer.alloc(4), json, ...entries]);
    if (plain.length > MAX_INDEX_BYTES) throw tooLarge(this.path);
    plain.writeUInt32LE(json.length);
    const index = gzipSync(plain);
    this.file.write(index, chunksEnd);
    if (this.frameCount === 0) this.file.write(fileHeader(), 0);
    // The header is what makes a frame count, so all the rest must be on the disk before it.
    this.file.flush();
    this.file.write(frameHeader(chunksEnd - this.sizeBytes - FRAME_HEADER_BYTES, index.length), this.sizeBytes);
    this.file.publish();
    this.sizeBytes = chunksEnd + index.length;
    this.frameCount++;
  }
}

function fileHeader(): Buffer {
  const header = Buffer.concat([MAGIC], FILE_HEADER_BYTES);
  header.writeUInt32LE(FORMAT_VERSION, MAGIC.length);
  return header;
}

function fieldsOf(image: Image): Map<string, string> {
  const kept = Object.entries(image).filter(([name, value]) => value !== undefined && !LOCAL_FIELDS.includes(name));
  return new Map(kept.map(([name, value]) => [name, JSON.stringify(value)]));
}

function changedFields(now: Map<string, string>, before = new Map<string, string>()): Record<string, unknown> {
  const names = [...new Set([...now.keys(), ...before.keys()])].filter((name) => now.get(name) !== before.get(name));
  return Object.fromEntries(names.map((name) => [name, JSON.parse(now.get(name) ?? 'null')]));
}
