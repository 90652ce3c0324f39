/** What the notes of a Linux core say of its process. Each is optional, and one that is damaged is skipped. */
import { MemfoldError } from '../../errors.js';
import { MiB } from '../../units.js';
import type { Range } from '../image.js';
import { type InputFile, readBytes } from '../input-file.js';
import { type ElfCore, type Encoding, PT_NOTE } from './elf.js';

/** A thread takes up to 12 KiB of notes, so this is room for over 20,000. */
const MAX_NOTE_BYTES = 256 * MiB;
/** Dumpers write one. */
const MAX_NOTE_SEGMENTS = 4096;

/** The owners of notes that only the dump of a whole machine has. */
const MACHINE_OWNERS: ReadonlySet<string> = new Set(['QEMU', 'VMCOREINFO']);

const NOTE_HEADER_BYTES = 12;
const NT_PRSTATUS = 1;
const NT_PRPSINFO = 3;
const NT_AUXV = 6;
const NT_FILE = 0x46494c45;

/** The keys of the auxiliary vector that are of use here. */
export const Auxiliary = { PageSize: 6, EntryPoint: 9, RandomBytesOnStack: 25, Vdso: 33 } as const;
const AUXILIARY_KEYS: ReadonlySet<number> = new Set(Object.values(Auxiliary));

/** Where the registers begin in NT_PRSTATUS, by word size. */
const REGISTERS_AT = { 4: 72, 8: 112 } as const;
/** The stack pointer's place among the registers, by e_machine. */
const STACK_REGISTER: ReadonlyMap<number, number> = new Map([
  [3, 15], // i386
  [20, 1], // ppc
  [21, 1], // ppc64
  [22, 17], // s390x
  [40, 13], // arm
  [62, 19], // x86-64
  [183, 31], // arm64
  [243, 2], // RISC-V
]);

/** NT_PRPSINFO begins differently on each machine, but always ends in four ids, the name and the arguments. */
const PROCESS_INFO_TAIL = { bytes: 112, nameAt: 16, nameEnd: 32 } as const;

export interface MappedFile extends Range {
  name: string;
  fileOffset: number;
}

export interface CoreNotes {
  pid?: number;
  name?: string;
  stackPointers: number[];
  auxiliary: Map<number, number>;
  /** In the order of the note, and unchecked. */
  files?: MappedFile[];
  isOfMachine?: boolean;
  /** Whether the file ends before the notes do. */
  isCutShort?: boolean;
}

export function readNotes(file: InputFile, elf: ElfCore): CoreNotes {
  const notes: CoreNotes = { stackPointers: [], auxiliary: new Map() };
  const segments = elf.headers.filter((header) => header.type === PT_NOTE);
  const totalBytes = segments.reduce((sum, segment) => sum + segment.fileBytes, 0);
  if (totalBytes > MAX_NOTE_BYTES || segments.length > MAX_NOTE_SEGMENTS) {
    const excess =
      totalBytes > MAX_NOTE_BYTES
        ? `it claims ${totalBytes} bytes of notes, and the limit is ${MAX_NOTE_BYTES}`
        : `it claims ${segments.length} segments of notes, and the limit is ${MAX_NOTE_SEGMENTS}`;
    throw new MemfoldError('limit', `cannot read ${file.path}: ${excess}; check that the dump is undamaged`);
  }
  for (const segment of segments) {
    const bytes = readBytes(file, segment.offset, segment.fileBytes);
    if (bytes.length < segment.fileBytes) notes.isCutShort = true;
    for (const { owner, type, body } of splitNotes(bytes, elf.encoding)) {
      if (MACHINE_OWNERS.has(owner)) notes.isOfMachine = true;
      if (owner !== 'CORE') continue;
      if (type === NT_PRSTATUS) readThread(body, elf, notes);
      else if (type === NT_PRPSINFO) readProcessInfo(body, elf.encoding, notes);
      else if (type === NT_AUXV) readAuxiliary(body, elf.encoding, notes);
      else if (type === NT_FILE) notes.files ??= readFiles(body, elf.encoding);
    }
  }
  return notes;
}

/** Linux pads notes to 4 bytes even in 64-bit files, where the ELF standard says 8. */
function* splitNotes(bytes: Buffer, encoding: Encoding): Generator<{ owner: string; type: number; body: Buffer }> {
  const padded = (sizeBytes: number): number => Math.ceil(sizeBytes / 4) * 4;
  for (let at = 0; at + NOTE_HEADER_BYTES <= bytes.length;) {
    const ownerAt = at + NOTE_HEADER_BYTES;
    const ownerBytes = encoding.u32(bytes, at);
    const bodyAt = ownerAt + padded(ownerBytes);
    const bodyBytes = encoding.u32(bytes, at + 4);
    if (bodyAt + bodyBytes > bytes.length) return;
    if (ownerBytes > 0) {
      const owner = textBeforeNul(bytes.subarray(ownerAt, ownerAt + ownerBytes));
      yield { owner, type: encoding.u32(bytes, at + 8), body: bytes.subarray(bodyAt, bodyAt + bodyBytes) };
    }
    at = bodyAt + padded(bodyBytes);
  }
}

function textBeforeNul(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
}

function readThread(body: Buffer, { encoding, machine }: ElfCore, notes: CoreNotes): void {
  const register = STACK_REGISTER.get(machine);
  if (register === undefined) return;
  const at = REGISTERS_AT[encoding.wordBytes] + register * encoding.wordBytes;
  if (at + encoding.wordBytes <= body.length) notes.stackPointers.push(encoding.word(body, at));
}

function readProcessInfo(body: Buffer, encoding: Encoding, notes: CoreNotes): void {
  if (body.length < PROCESS_INFO_TAIL.bytes) return;
  const tail = body.subarray(-PROCESS_INFO_TAIL.bytes);
  notes.pid = encoding.u32(tail, 0);
  notes.name = textBeforeNul(tail.subarray(PROCESS_INFO_TAIL.nameAt, PROCESS_INFO_TAIL.nameEnd));
}

function readAuxiliary(body: Buffer, encoding: Encoding, notes: CoreNotes): void {
  const { wordBytes } = encoding;
  for (let at = 0; at + 2 * wordBytes <= body.length; at += 2 * wordBytes) {
    const key = encoding.word(body, at);
    if (AUXILIARY_KEYS.has(key)) notes.auxiliary.set(key, encoding.word(body, at + wordBytes));
  }
}

/** A count and a unit; start, end and offset for each file; then the names. The unit is a page, or 1 from gcore. */
function readFiles(body: Buffer, encoding: Encoding): MappedFile[] | undefined {
  const word = (index: number): number => encoding.word(body, index * encoding.wordBytes);
  if (body.length < 2 * encoding.wordBytes) return undefined;
  const [count, offsetUnitBytes] = [word(0), word(1)];
  let nameAt = (2 + 3 * count) * encoding.wordBytes;
  if (nameAt > body.length) return undefined;
  const files: MappedFile[] = [];
  for (let entry = 2; files.length < count; entry += 3) {
    const nameEnd = body.indexOf(0, nameAt);
    if (nameEnd < 0) return undefined;
    const name = body.toString('utf8', nameAt, nameEnd);
    files.push({ start: word(entry), end: word(entry + 1), fileOffset: word(entry + 2) * offsetUnitBytes, name });
    nameAt = nameEnd + 1;
  }
  return files;
}
