/** Reads a plain-text trace twice: for what memory held at the start, and then for the accesses. */
import { createHash } from 'node:crypto';
import type { InputFile } from '../../sources/input-file.js';
import { LINE_BYTES, LINES_PER_PAGE, PAGE_BYTES } from '../../units.js';
import {
  type Block,
  footprintError,
  Kind,
  KIND_BITS,
  LINE_WORDS,
  MAX_BLOCK_PAGES,
  MAX_BLOCK_RECORDS,
  MAX_TRACE_PAGES,
  PAGE_WORDS,
  setPair,
  type TraceSource,
} from './block.js';
import { syntaxError } from './text-lines.js';
import { type TextRecord, textRecords } from './text-records.js';

const MAX_GAP = 2 ** 32 - 1;
const WHOLE_LINE_MASK = (1 << LINE_WORDS) - 1;

interface Page {
  number: number;
  bytes: Uint8Array;
  /** Named by an M record, and so known from the start. */
  declared: boolean;
  /** Its place in the order of first touch, once a block has carried it. */
  index?: number;
}

const pageNumberOf = ({ address }: TextRecord): number => Math.floor(address / PAGE_BYTES);

/** Zeros would flatter every design, so what the trace never shows is noise, which does not compress. */
function noisePage(pageNumber: number): Uint8Array {
  return new Uint8Array(createHash('shake128', { outputLength: PAGE_BYTES }).update(String(pageNumber)).digest());
}

/** A byte starts as the first M or R gives it, unless a W comes before that. */
function initialPages(records: Iterable<TextRecord>, warnings: string[]): Map<number, Page> {
  const pages = new Map<number, Page>();
  const seenBits = new Map<number, Uint8Array>();
  let givenBytes = 0;
  let accessed = false;
  for (const record of records) {
    const { kind, address, data = [] } = record;
    const number = pageNumberOf(record);
    if (kind === 'm' && accessed) throw syntaxError(record.place(), 'M records come before the first R or W');
    accessed = kind !== 'm';
    const page = pages.get(number) ?? { number, bytes: noisePage(number), declared: kind === 'm' };
    const seen = seenBits.get(number) ?? new Uint8Array(PAGE_BYTES / 8);
    seenBits.set(number, seen);
    if (pages.set(number, page).size > MAX_TRACE_PAGES) throw footprintError(record.place());
    for (let index = 0, at = address % PAGE_BYTES; index < data.length; index++, at++) {
      const isNew = (seen[at >> 3] & (1 << (at & 7))) === 0;
      seen[at >> 3] |= 1 << (at & 7);
      if (kind === 'm' || (kind === 'r' && isNew)) page.bytes[at] = data[index];
      if (kind !== 'w' && isNew) givenBytes++;
    }
  }
  const unknownBytes = pages.size * PAGE_BYTES - givenBytes;
  if (unknownBytes > 0) {
    warnings.push(
      `The trace does not give the first contents of ${unknownBytes} bytes of its ${pages.size} pages. ` +
        'They count as incompressible; M records can give them.',
    );
  }
  return pages;
}

class BlockBuilder {
  private readonly pageNumbers = new Uint32Array(2 * MAX_BLOCK_PAGES);
  private readonly images = new Int32Array(MAX_BLOCK_PAGES * PAGE_WORDS);
  private readonly heads = new Int32Array(MAX_BLOCK_RECORDS);
  private readonly gaps = new Uint32Array(MAX_BLOCK_RECORDS);
  private readonly origins = new Uint32Array(2 * MAX_BLOCK_RECORDS);
  private readonly changes = new Int32Array(MAX_BLOCK_RECORDS * (1 + LINE_WORDS));
  private readonly runs = new Uint32Array(2 * (1 + MAX_BLOCK_RECORDS));
  /** The whole trace is one burst, which the first run starts. */
  private counts = { pages: 0, records: 0, changeWords: 0, runs: 1 };
  private pageCount = 0;
  private instructions = 0;
  private recordedInstructions = 0;

  /** A text record can become two records. */
  get full(): boolean {
    return this.counts.pages === MAX_BLOCK_PAGES || this.counts.records + 2 > MAX_BLOCK_RECORDS;
  }

  addPage(page: Page): number {
    setPair(this.pageNumbers, this.counts.pages, page.number, 0);
    this.images.set(new Int32Array(page.bytes.buffer), this.counts.pages++ * PAGE_WORDS);
    return (page.index = this.pageCount++);
  }

  addAccess(page: Page, record: TextRecord): void {
    const { kind, data, instructions = this.instructions } = record;
    if (instructions < this.instructions) throw syntaxError(record.place(), 'i= is a running total, and cannot fall');
    this.instructions = instructions;
    const at = record.address % PAGE_BYTES;
    const lineInPage = Math.floor(at / LINE_BYTES);
    const line = (page.index ?? this.addPage(page)) * LINES_PER_PAGE + lineInPage;
    if (data && (kind === 'w' || !data.equals(page.bytes.subarray(at, at + data.length)))) {
      page.bytes.set(data, at);
      this.changes[this.counts.changeWords] = WHOLE_LINE_MASK;
      this.changes.set(
        new Int32Array(page.bytes.buffer, lineInPage * LINE_BYTES, LINE_WORDS),
        this.counts.changeWords + 1,
      );
      this.counts.changeWords += 1 + LINE_WORDS;
      this.addRecord(line, kind === 'w' ? Kind.Write : Kind.SystemWrite, record);
    }
    if (kind === 'r') this.addRecord(line, Kind.Read, record);
    setPair(this.runs, this.counts.runs++, page.number, 1);
  }

  take(): Block {
    const { pages, records, changeWords, runs } = this.counts;
    this.counts = { pages: 0, records: 0, changeWords: 0, runs: 0 };
    return {
      pageNumbers: this.pageNumbers.subarray(0, 2 * pages),
      images: this.images.subarray(0, pages * PAGE_WORDS),
      heads: this.heads.subarray(0, records),
      gaps: this.gaps.subarray(0, records),
      origins: this.origins.subarray(0, 2 * records),
      changes: this.changes.subarray(0, changeWords),
      runs: this.runs.subarray(0, 2 * runs),
      instructions: this.instructions,
    };
  }

  private addRecord(line: number, kind: number, { pc, thread }: TextRecord): void {
    const record = this.counts.records++;
    this.heads[record] = (line << KIND_BITS) | kind;
    this.gaps[record] = Math.min(MAX_GAP, this.instructions - this.recordedInstructions);
    this.recordedInstructions += this.gaps[record];
    setPair(this.origins, record, pc, thread);
  }
}

export function openText(file: InputFile): TraceSource {
  const warnings: string[] = [];
  function* blocks(onProgress: (doneBytes: number) => void): Generator<Block> {
    const pages = initialPages(
      textRecords(file, (doneBytes) => onProgress(doneBytes / 2)),
      warnings,
    );
    const builder = new BlockBuilder();
    for (const page of pages.values()) {
      if (page.declared) builder.addPage(page);
      if (builder.full) yield builder.take();
    }
    yield builder.take();
    for (const record of textRecords(file, (doneBytes) => onProgress((file.sizeBytes + doneBytes) / 2))) {
      const page = pages.get(pageNumberOf(record));
      if (!page) throw syntaxError(record.place(), 'the file changed while it was read');
      if (record.kind !== 'm') builder.addAccess(page, record);
      if (builder.full) yield builder.take();
    }
    yield builder.take();
  }
  return { format: 'text', warnings, blocks };
}
