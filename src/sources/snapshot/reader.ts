/** Reads the pages of one image of a snapshot file, in any order and on any thread. */
import { gunzipSync } from 'node:zlib';
import { MemfoldError } from '../../errors.js';
import { MiB, PAGE_BYTES } from '../../units.js';
import { hasContents, type PageReader, PageState, type ReaderSpec } from '../image.js';
import { type InputFile, readBytes } from '../input-file.js';
import { BLOCK_PAGES, CHUNK_LENGTH_BYTES, CHUNK_PAGES, MAX_CHUNK_BYTES } from './format.js';
import { findBlock, type PageMap, ZERO_PLACE } from './page-map.js';

export interface SnapshotReaderSpec extends ReaderSpec {
  kind: 'snapshot';
  file: InputFile;
  map: PageMap;
}

const CHUNK_BYTES = CHUNK_PAGES * PAGE_BYTES;
const CACHED_CHUNKS = (64 * MiB) / CHUNK_BYTES;
/** Some slack lets zlib reach the end of a member without a second buffer. */
const GUNZIP_OPTIONS = { chunkSize: CHUNK_BYTES + 64, maxOutputLength: CHUNK_BYTES };

/** Unpacked chunks by position, the most recently used last. All images and frames of a file share them. */
const caches = new WeakMap<InputFile, Map<number, Buffer>>();

export function openSnapshotReader({ file, map }: SnapshotReaderSpec): PageReader {
  return {
    readPages(address, states, bytes) {
      for (let page = 0; page < states.length; page++) {
        const number = address / PAGE_BYTES + page;
        const block = findBlock(map, Math.floor(number / BLOCK_PAGES));
        const at = block * BLOCK_PAGES + (number % BLOCK_PAGES);
        states[page] = block < 0 ? PageState.Absent : map.states[at];
        if (!hasContents(states[page])) continue;
        if (map.places[at] === ZERO_PLACE) bytes.fill(0, page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
        else bytes.set(storedPage(file, map.places[at]), page * PAGE_BYTES);
      }
    },
    close() {
      // The source owns the descriptor.
    },
  };
}

function storedPage(file: InputFile, place: number): Uint8Array {
  const position = Math.floor(place / CHUNK_PAGES);
  let cache = caches.get(file);
  if (!cache) caches.set(file, (cache = new Map()));
  const chunk = cache.get(position) ?? unpack(file, position);
  cache.delete(position);
  cache.set(position, chunk);
  if (cache.size > CACHED_CHUNKS) cache.delete(cache.keys().next().value as number);
  const start = (place % CHUNK_PAGES) * PAGE_BYTES;
  if (start + PAGE_BYTES > chunk.length) throw damaged(file, position, 'are too few');
  return chunk.subarray(start, start + PAGE_BYTES);
}

function unpack(file: InputFile, position: number): Buffer {
  const length = readBytes(file, position, CHUNK_LENGTH_BYTES);
  const sizeBytes = length.length === CHUNK_LENGTH_BYTES ? length.readUInt32LE() : Infinity;
  if (sizeBytes > MAX_CHUNK_BYTES) throw damaged(file, position, 'have an impossible length');
  const member = readBytes(file, position + CHUNK_LENGTH_BYTES, sizeBytes);
  try {
    return gunzipSync(member, GUNZIP_OPTIONS);
  } catch {
    throw damaged(file, position, 'fail their checksum');
  }
}

function damaged({ path }: InputFile, position: number, fault: string): MemfoldError {
  return new MemfoldError(
    'bad-input',
    `${path} is damaged: the pages at byte ${position} ${fault}; copy it again, or try an earlier --frame`,
  );
}
