import { stripVTControlCharacters } from 'node:util';

const MAX_CHARACTERS = 64 * 1024;
const MAX_LINES = 1000;
const MAX_LINE_CHARACTERS = 500;

/** The end of a program's output. It is split into lines only when it is shown, so a flood costs little. */
export class OutputLog {
  private text = '';
  private split?: string[];

  append(chunk: string): void {
    this.text += chunk;
    if (this.text.length > 2 * MAX_CHARACTERS) this.text = this.text.slice(-MAX_CHARACTERS);
    this.split = undefined;
  }

  /** Without colour and cursor codes. Other controls remain: pass each line through `safeText`. */
  get lines(): readonly string[] {
    this.split ??= this.text === '' ? [] : this.text.replace(/\n$/, '').split('\n').slice(-MAX_LINES).map(plainLine);
    return this.split;
  }
}

/** A progress bar redraws itself after a carriage return, so only the last drawing counts. */
function plainLine(line: string): string {
  const drawn = line.split('\r').findLast(Boolean) ?? '';
  return stripVTControlCharacters(drawn.slice(0, MAX_LINE_CHARACTERS)).replaceAll('\t', '    ');
}
