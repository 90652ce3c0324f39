/** The lines of a text trace, in any of the usual encodings and line endings. */
import { createTextDecoder } from '../../decode-text.js';
import { MemfoldError } from '../../errors.js';
import { type InputFile, readBytes } from '../../sources/input-file.js';
import { KiB } from '../../units.js';

const CHUNK_BYTES = 256 * KiB;
const MAX_LINE_LENGTH = 16 * KiB;

/** Messages never quote a field, which may hold memory. */
export function syntaxError(place: string, problem: string): MemfoldError {
  return new MemfoldError('bad-input', `${place}: ${problem}. See docs/trace-format.md.`);
}

export class TextLines {
  private lineNumber = 0;

  constructor(
    private readonly file: InputFile,
    private readonly onProgress?: (doneBytes: number) => void,
  ) {}

  /** For messages: the file, and the line that was given last. */
  place(): string {
    return `${this.file.path}, line ${this.lineNumber}`;
  }

  *[Symbol.iterator](): Generator<string> {
    const { file } = this;
    const decode = createTextDecoder(readBytes(file, 0, 2));
    let rest = '';
    for (let offset = 0; offset < file.sizeBytes; offset += CHUNK_BYTES) {
      this.onProgress?.(offset);
      const more = offset + CHUNK_BYTES < file.sizeBytes;
      const text = rest + decode(readBytes(file, offset, CHUNK_BYTES), more);
      // A final CR may be half of a CRLF, so it waits for the next chunk.
      const lines = text.split(/\r?\n|\r(?!$)/);
      rest = more && lines[lines.length - 1].length <= MAX_LINE_LENGTH ? (lines.pop() ?? '') : '';
      for (const line of lines) {
        this.lineNumber++;
        if (line.length > MAX_LINE_LENGTH) {
          throw syntaxError(this.place(), `a line has at most ${MAX_LINE_LENGTH} characters`);
        }
        yield line;
      }
    }
  }
}
