/** The terminal, through blessed. No other file imports it. */
import { createRequire } from 'node:module';
import blessed from 'blessed';
import { displayWidth } from '../../src/render/safe-text.js';
import { COLORS, isNarrow, piecesOf } from './draw.js';

/** blessed misreads the terminfo of screen and tmux. All terminals in use understand this entry, which it ships. */
const TERMINFO = createRequire(import.meta.url).resolve('blessed/usr/xterm-256color');
const DIM = '\x1b[2m';
/** blessed has no faint text. */
const GREY = `\x1b[38;5;${COLORS.dim}m`;
const NOT_LATIN = /[^ -ÿ─-▟]/;

type Row = [attributes: number, character: string][] & { dirty: boolean };

/** The parts of a blessed screen that its type declarations leave out. */
interface CellScreen {
  /** What is to be shown, and what the terminal shows now. */
  lines: Row[];
  olines: Row[];
  dattr: number;
  tput: { brokenACS: boolean };
  attrCode(sequence: string, current: number, defaults: number): number;
  draw(firstRow: number, lastRow: number): void;
}

/**
 * Lines go straight into blessed's cells, and it sends the terminal what has changed. Its widgets are not used: they
 * read braces as markup, and measure wide characters with tables of their own.
 */
export class Screen {
  private readonly screen: blessed.Widgets.Screen;
  private readonly cells: CellScreen;
  private readonly applied = new Map<string, number>();
  private shown: string[] = [];
  private isClosed = false;

  constructor(unicode: boolean, onKey: (name: string) => void, onResize: () => void) {
    this.screen = blessed.screen({ terminal: TERMINFO, forceUnicode: unicode });
    this.cells = this.screen as unknown as CellScreen;
    // Lines are drawn with Unicode or ASCII, never by switching character sets.
    this.cells.tput.brokenACS = true;
    this.screen.on('keypress', (character: string | undefined, key) => onKey(key.full ?? character));
    this.screen.on('resize', () => {
      this.shown = [];
      onResize();
    });
  }

  get size(): { columns: number; rows: number } {
    return { columns: this.cells.lines[0]?.length ?? 0, rows: this.cells.lines.length };
  }

  /** Each line is as wide as the screen, as `fit` makes it. */
  show(lines: readonly string[]): void {
    if (this.isClosed) return;
    lines.forEach((line, y) => line !== this.shown[y] && this.fillRow(y, line));
    this.shown = [...lines];
    this.cells.draw(0, this.size.rows - 1);
    this.screen.program.flush();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.screen.destroy();
  }

  /** blessed parses a sequence slowly, and a screen has few different ones. */
  private apply(sequence: string, attributes: number): number {
    const key = attributes + sequence;
    let result = this.applied.get(key);
    if (result === undefined) {
      result = this.cells.attrCode(sequence === DIM ? GREY : sequence, attributes, this.cells.dattr);
      this.applied.set(key, result);
    }
    return result;
  }

  private fillRow(y: number, line: string): void {
    const { lines, olines, dattr } = this.cells;
    const row = lines[y];
    let [x, attributes] = [0, dattr];
    const put = (character: string): void => {
      if (x >= row.length) return;
      row[x][0] = attributes;
      row[x++][1] = character;
    };
    for (const { sequence, text } of piecesOf(line)) {
      if (sequence) attributes = this.apply(sequence, attributes);
      for (const character of text) {
        const width = isNarrow(character.charCodeAt(0)) ? 1 : displayWidth(character);
        if (width > 0) put(character);
        else if (x > 0) row[x - 1][1] += character;
        if (width === 2) put('');
      }
    }
    // blessed skips unchanged cells by counting them, which goes wrong after half of a wide character.
    if (NOT_LATIN.test(line.replaceAll('\x1b', ''))) for (const cell of olines[y]) cell[1] = '\0';
    row.dirty = true;
  }
}
