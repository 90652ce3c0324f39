/** A block as bytes: what the tracer sends, and what a frame of a trace file holds. */
import { countOnes } from '../../codecs/bits.js';
import { LINES_PER_PAGE } from '../../units.js';
import {
  type Block,
  Kind,
  KIND_BITS,
  KIND_MASK,
  LINE_WORDS,
  MAX_BLOCK_PAGES,
  MAX_BLOCK_RECORDS,
  MAX_BLOCK_RUNS,
  MAX_PAGE_NUMBER,
  PAGE_WORDS,
  wideOf,
} from './block.js';

export const PAYLOAD_HEADER_BYTES = 32;

interface Counts {
  records: number;
  pages: number;
  changeWords: number;
  runs: number;
}

export interface PayloadHeader extends Counts {
  instructions: number;
  /** The tracer has nothing more to send. */
  last: boolean;
}

export function payloadHeader(bytes: Buffer): PayloadHeader {
  const [records, pages, changeWords, runs, low, high, last] = Array.from({ length: 7 }, (_, word) =>
    bytes.readUInt32LE(4 * word),
  );
  return { records, pages, changeWords, runs, instructions: low + high * 2 ** 32, last: last === 1 };
}

export function payloadBytes({ records, pages, changeWords, runs }: Counts): number {
  return PAYLOAD_HEADER_BYTES + 4 * ((2 + PAGE_WORDS) * pages + 2 * runs + 4 * records + changeWords);
}

export const MAX_PAYLOAD_BYTES = payloadBytes({
  records: MAX_BLOCK_RECORDS,
  pages: MAX_BLOCK_PAGES,
  changeWords: MAX_BLOCK_RECORDS * (1 + LINE_WORDS),
  runs: MAX_BLOCK_RUNS,
});

/** Views a payload that follows `earlierPages` pages, or says what is wrong with it. */
export function parsePayload(bytes: Buffer, earlierPages: number): Block | string {
  if (bytes.length < PAYLOAD_HEADER_BYTES) return 'it is shorter than its header';
  const header = payloadHeader(bytes);
  const { records, pages, changeWords, runs } = header;
  if (records > MAX_BLOCK_RECORDS || pages > MAX_BLOCK_PAGES || runs > MAX_BLOCK_RUNS) return 'a count is too large';
  if (payloadBytes(header) !== bytes.length) return 'its counts do not match its size';

  const { buffer, byteOffset } = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  let end = byteOffset + PAYLOAD_HEADER_BYTES;
  const take = (words: number): number => (end += 4 * words) - 4 * words;
  const unsigned = (words: number): Uint32Array => new Uint32Array(buffer, take(words), words);
  const signed = (words: number): Int32Array => new Int32Array(buffer, take(words), words);
  const block: Block = {
    pageNumbers: unsigned(2 * pages),
    runs: unsigned(2 * runs),
    origins: unsigned(2 * records),
    heads: signed(records),
    gaps: unsigned(records),
    images: signed(PAGE_WORDS * pages),
    changes: signed(changeWords),
    instructions: header.instructions,
  };
  for (let page = 0; page < pages; page++) {
    if (wideOf(block.pageNumbers, page) > MAX_PAGE_NUMBER) return `the address of page ${page} is too large`;
  }
  return recordProblem(block, (earlierPages + pages) * LINES_PER_PAGE) ?? block;
}

/** With templates in the loop, V8 would turn every record's number into text in case it is needed. */
function describeRecord(record: number, problem: string): string {
  return ['record', record, problem].join(' ');
}

function recordProblem({ heads, changes }: Block, lineCount: number): string | undefined {
  let at = 0;
  for (let record = 0; record < heads.length; record++) {
    const kind = heads[record] & KIND_MASK;
    if (heads[record] >>> KIND_BITS >= lineCount) return describeRecord(record, 'names a page that has no image');
    if (kind === Kind.Read) continue;
    if (kind > Kind.SystemWrite) return describeRecord(record, 'is of an unknown kind');
    if (at >= changes.length || changes[at] >>> LINE_WORDS !== 0) return describeRecord(record, 'has no valid mask');
    at += 1 + countOnes(changes[at]);
  }
  return at === changes.length ? undefined : 'its writes do not match its changed words';
}
