/** The ELF header and program headers of a core, of either width and byte order. */
import { MemfoldError } from '../../errors.js';
import { type InputFile, readBytes } from '../input-file.js';

const ELF_MAGIC = Buffer.from('\x7fELF', 'latin1');
const CLASS_AT = 4;
const BYTE_ORDER_AT = 5;
const TYPE_AT = 16;
const MACHINE_AT = 18;
const ET_CORE = 4;
/** In place of the segment count, this says that the count is in the first section header. */
const PN_XNUM = 0xffff;

export const PT_LOAD = 1;
export const PT_NOTE = 4;

/** Linux allows a process 65,530 mappings by default, and some distributions raise that to 2^20. */
const MAX_SEGMENTS = 2 ** 21;

/** Sizes of the structures, and offsets of their fields. */
const LAYOUTS = {
  4: {
    header: { bytes: 52, segmentTable: 28, sectionTable: 32, segmentEntryBytes: 42, segmentCount: 44 },
    segment: { bytes: 32, flags: 24, offset: 4, address: 8, physicalAddress: 12, fileBytes: 16, memoryBytes: 20 },
    section: { bytes: 40, info: 28 },
  },
  8: {
    header: { bytes: 64, segmentTable: 32, sectionTable: 40, segmentEntryBytes: 54, segmentCount: 56 },
    segment: { bytes: 56, flags: 4, offset: 8, address: 16, physicalAddress: 24, fileBytes: 32, memoryBytes: 40 },
    section: { bytes: 64, info: 44 },
  },
} as const;

/** Reads integers as the machine that was dumped stores them. */
export class Encoding {
  constructor(
    readonly wordBytes: 4 | 8,
    readonly littleEndian: boolean,
  ) {}

  u16(bytes: Buffer, at: number): number {
    return this.littleEndian ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  u32(bytes: Buffer, at: number): number {
    return this.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  /** Exact below 2^53, which covers user space. */
  word(bytes: Buffer, at: number): number {
    if (this.wordBytes === 4) return this.u32(bytes, at);
    return Number(this.littleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
  }
}

export interface ProgramHeader {
  type: number;
  flags: number;
  offset: number;
  address: number;
  /** 0 in the core of a process. */
  physicalAddress: number;
  fileBytes: number;
  memoryBytes: number;
}

export interface ElfCore {
  encoding: Encoding;
  machine: number;
  headers: ProgramHeader[];
}

export function damagedCore(file: InputFile, reason: string): MemfoldError {
  return new MemfoldError('bad-input', `${file.path} is a damaged core dump: ${reason}; copy or take the dump again`);
}

/** Also true of an ELF file that ends before it says what it is. */
export function isElfCore(head: Buffer): boolean {
  if (!head.subarray(0, ELF_MAGIC.length).equals(ELF_MAGIC)) return false;
  return head.length < MACHINE_AT || encodingOf(head).u16(head, TYPE_AT) === ET_CORE;
}

function encodingOf(head: Buffer): Encoding {
  return new Encoding(head[CLASS_AT] === 1 ? 4 : 8, head[BYTE_ORDER_AT] === 1);
}

export function readElfCore(file: InputFile): ElfCore {
  const head = readBytes(file, 0, LAYOUTS[8].header.bytes);
  const encoding = encodingOf(head);
  if (head.length < LAYOUTS[encoding.wordBytes].header.bytes) throw cutBeforeMemory(file, 'its ELF header');
  if (![head[CLASS_AT], head[BYTE_ORDER_AT]].every((code) => code === 1 || code === 2)) {
    throw damagedCore(file, 'its ELF header is of an unknown kind');
  }
  return { encoding, machine: encoding.u16(head, MACHINE_AT), headers: readProgramHeaders(file, encoding, head) };
}

function cutBeforeMemory({ path }: InputFile, part: string): MemfoldError {
  const remedy = 'copy it again, or check "ulimit -c" and the free space where it was written';
  return new MemfoldError('bad-input', `${path} is truncated before any memory: it ends inside ${part}; ${remedy}`);
}

function readSegmentCount(file: InputFile, encoding: Encoding, head: Buffer): number {
  const { header, section } = LAYOUTS[encoding.wordBytes];
  const count = encoding.u16(head, header.segmentCount);
  if (count !== PN_XNUM) return count;
  const sectionTable = encoding.word(head, header.sectionTable);
  const first = readBytes(file, sectionTable, section.bytes);
  if (sectionTable !== 0 && first.length === section.bytes) return encoding.u32(first, section.info);
  // That section header is written last, so truncation loses it. But the table is directly followed by its first
  // entry's bytes (the kernel's notes) or its second's (gcore's first memory).
  const tableStart = encoding.word(head, header.segmentTable);
  const { segment } = LAYOUTS[encoding.wordBytes];
  const entries = readBytes(file, tableStart, 2 * segment.bytes);
  if (entries.length === 2 * segment.bytes) {
    const tableEnd = Math.min(...[0, segment.bytes].map((at) => encoding.word(entries, at + segment.offset)));
    const inferred = (tableEnd - tableStart) / segment.bytes;
    if (Number.isInteger(inferred) && inferred >= PN_XNUM) return inferred;
  }
  throw damagedCore(file, 'the section header that holds its number of segments is missing');
}

function readProgramHeaders(file: InputFile, encoding: Encoding, head: Buffer): ProgramHeader[] {
  const { header, segment } = LAYOUTS[encoding.wordBytes];
  const count = readSegmentCount(file, encoding, head);
  if (count > MAX_SEGMENTS) {
    const excess = `it claims ${count} segments, and the limit is ${MAX_SEGMENTS}`;
    throw new MemfoldError('limit', `cannot read ${file.path}: ${excess}; check that the dump is undamaged`);
  }
  const entryBytes = encoding.u16(head, header.segmentEntryBytes);
  if (entryBytes !== segment.bytes) throw damagedCore(file, `its program headers are ${entryBytes} bytes each`);
  const table = readBytes(file, encoding.word(head, header.segmentTable), count * entryBytes);
  if (table.length < count * entryBytes) throw cutBeforeMemory(file, `its table of ${count} segments`);
  return Array.from({ length: count }, (_, index) => {
    const at = index * entryBytes;
    return {
      type: encoding.u32(table, at),
      flags: encoding.u32(table, at + segment.flags),
      offset: encoding.word(table, at + segment.offset),
      address: encoding.word(table, at + segment.address),
      physicalAddress: encoding.word(table, at + segment.physicalAddress),
      fileBytes: encoding.word(table, at + segment.fileBytes),
      memoryBytes: encoding.word(table, at + segment.memoryBytes),
    };
  });
}
