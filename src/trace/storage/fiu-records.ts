/** The syntax of an FIU block trace. docs/trace-format.md describes it. */
import type { InputFile } from '../../sources/input-file.js';
import { syntaxError, TextLines } from '../input/text-lines.js';
import { joinFingerprints, VOLUME_PAGES } from './disk.js';

export const PAGE_SECTORS = 8;
const FIELD_COUNT = 9;
const MD5_DIGITS = 32;
const MAX_SECTOR = VOLUME_PAGES * PAGE_SECTORS - 1;
const MAX_REQUEST_SECTORS = 65536;
const MAX_DEVICE_NUMBER = 2 ** 20 - 1;
const WHOLE = /^\d+$/;
const HEX = /^[0-9a-f]+$/i;

export interface FiuRecord {
  /** The major and the minor number in one. */
  device: number;
  sector: number;
  sectorCount: number;
  isWrite: boolean;
  /** One for the request, for each 8 sectors, or for each sector. */
  fingerprints: number[];
}

/** A process's name may hold a `#`, so only whole lines are comments. */
function fieldsOf(line: string): string[] | undefined {
  const text = line.trim();
  return text === '' || text.startsWith('#') ? undefined : text.split(/\s+/);
}

/** A memory trace's records start with a letter, and this one's with a time. */
export function isFiuTrace(file: InputFile): boolean {
  for (const line of new TextLines(file)) {
    const fields = fieldsOf(line);
    if (fields) return fields.length > 1 && WHOLE.test(fields[0]);
  }
  return false;
}

function fingerprintOfMd5(hex: string, at: number): number {
  const digits = (from: number, to: number): number => parseInt(hex.slice(at + from, at + to), 16);
  return joinFingerprints(joinFingerprints(digits(0, 11), digits(11, 22)), digits(22, MD5_DIGITS));
}

export class FiuRecords {
  private readonly lines: TextLines;

  constructor(file: InputFile, onProgress: (doneBytes: number) => void) {
    this.lines = new TextLines(file, onProgress);
  }

  *[Symbol.iterator](): Generator<FiuRecord> {
    for (const line of this.lines) {
      const fields = fieldsOf(line);
      if (fields) yield this.parse(fields);
    }
  }

  place(): string {
    return this.lines.place();
  }

  private parse(fields: string[]): FiuRecord {
    if (fields.length < FIELD_COUNT) {
      this.fail(
        `a block trace has ${FIELD_COUNT} fields (time, pid, process, sector, length, R or W, major, minor, MD5), ` +
          `and this line has ${fields.length}`,
      );
    }
    if (!WHOLE.test(fields[0]) || !WHOLE.test(fields[1])) this.fail('the time and the pid must be whole numbers');
    // A process's name may hold spaces, so the rest is counted from the end.
    const [sectorText, lengthText, operation, major, minor, hashes] = fields.slice(-6);
    if (!/^[rw]$/i.test(operation)) this.fail('the fourth field from the end must be R or W');
    const sectorCount = this.whole(lengthText, 'length in sectors', 1, MAX_REQUEST_SECTORS);
    return {
      sector: this.whole(sectorText, 'sector', 0, MAX_SECTOR - MAX_REQUEST_SECTORS),
      sectorCount,
      isWrite: operation === 'W' || operation === 'w',
      device:
        this.whole(major, 'major number', 0, MAX_DEVICE_NUMBER) * (MAX_DEVICE_NUMBER + 1) +
        this.whole(minor, 'minor number', 0, MAX_DEVICE_NUMBER),
      fingerprints: this.fingerprints(hashes, sectorCount),
    };
  }

  private fingerprints(hex: string, sectorCount: number): number[] {
    const count = hex.length / MD5_DIGITS;
    if (!HEX.test(hex) || !Number.isInteger(count)) this.fail(`an MD5 must be ${MD5_DIGITS} hex digits`);
    if (count !== 1 && count !== sectorCount && count !== Math.ceil(sectorCount / PAGE_SECTORS)) {
      this.fail(`${count} MD5s do not fit ${sectorCount} sectors; give one, one per 4 KiB, or one per sector`);
    }
    const fingerprints: number[] = [];
    for (let at = 0; at < hex.length; at += MD5_DIGITS) fingerprints.push(fingerprintOfMd5(hex, at));
    return fingerprints;
  }

  private whole(field: string, name: string, min: number, max: number): number {
    const number = WHOLE.test(field) ? Number(field) : NaN;
    return number >= min && number <= max
      ? number
      : this.fail(`the ${name} must be a whole number from ${min} to ${max}`);
  }

  private fail(problem: string): never {
    throw syntaxError(this.place(), problem);
  }
}
