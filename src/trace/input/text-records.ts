/** The syntax of a plain-text trace. docs/trace-format.md describes it. */
import type { InputFile } from '../../sources/input-file.js';
import { LINE_BYTES, PAGE_BYTES } from '../../units.js';
import { syntaxError, TextLines } from './text-lines.js';

const MAX_PC = 2 ** 48 - 1;
const MAX_THREAD = 0xffff;

export interface TextRecord {
  /** For messages: the file and the line. */
  place: () => string;
  kind: 'r' | 'w' | 'm';
  address: number;
  data?: Buffer;
  pc: number;
  thread: number;
  instructions?: number;
}

function parseNumber(text: string | undefined, radix: 10 | 16, max: number): number | undefined {
  const pattern = radix === 16 ? /^(0x)?[0-9a-f]+$/ : /^\d+$/;
  const number = text !== undefined && pattern.test(text) ? parseInt(text, radix) : Infinity;
  return number <= max ? number : undefined;
}

function parseRecord([kind, addressText, ...fields]: string[], place: () => string): TextRecord {
  const fail = (problem: string): never => {
    throw syntaxError(place(), problem);
  };
  if (kind !== 'r' && kind !== 'w' && kind !== 'm') {
    return fail(
      'a record starts with R, W or M. Give a text trace, an FIU block trace without a header row, or a file from "memfold trace"',
    );
  }
  const address = parseNumber(addressText, 16, Number.MAX_SAFE_INTEGER) ?? fail('the address must be hex, below 2^53');
  const record: TextRecord = { place, kind, address, pc: 0, thread: 0 };
  for (const [index, field] of fields.entries()) {
    const [, name, text] = /^(pc|i|t)=(.*)$/.exec(field) ?? [];
    if (name === 'pc') record.pc = parseNumber(text, 16, MAX_PC) ?? fail('pc= must be hex, below 2^48');
    else if (name === 't') record.thread = parseNumber(text, 10, MAX_THREAD) ?? fail(`t= must be 0 to ${MAX_THREAD}`);
    else if (name === 'i') {
      record.instructions = parseNumber(text, 10, Number.MAX_SAFE_INTEGER) ?? fail('i= must be a whole number');
    } else if (index === 0 && /^([0-9a-f]{2})+$/.test(field)) record.data = Buffer.from(field, 'hex');
    else fail(`field ${index + 3} is neither pairs of hex digits after the address, nor pc=, i= or t=`);
  }
  if (!record.data && kind !== 'r') fail(`${kind.toUpperCase()} needs data after the address`);
  const [unit, unitBytes] = kind === 'm' ? ['page', PAGE_BYTES] : ['line', LINE_BYTES];
  if ((address % unitBytes) + (record.data?.length ?? 0) > unitBytes) {
    fail(`the data runs past the end of its ${unitBytes}-byte ${unit}; split the record`);
  }
  return record;
}

export function* textRecords(file: InputFile, onProgress: (doneBytes: number) => void): Generator<TextRecord> {
  const lines = new TextLines(file, onProgress);
  const place = (): string => lines.place();
  for (const line of lines) {
    const text = line.split('#', 1)[0].trim().toLowerCase();
    if (text !== '') yield parseRecord(text.split(/\s+/), place);
  }
}
