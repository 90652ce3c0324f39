/** Lines of a screen: strings of safe text and colour sequences, as src/render makes them. */
import type { RegionKind } from '../../src/regions/kinds.js';
import { paint, type Style } from '../../src/render/layout.js';
import { displayWidth, safeText } from '../../src/render/safe-text.js';

/** A rectangle of the screen, and what the terminal can show. */
export interface Area extends Style {
  rows: number;
}

/** Numbers are of the 256-colour palette, chosen to be legible on black and on white. */
export const COLORS = {
  dim: 244,
  rule: 240,
  accent: 38,
  capacity: 71,
  bandwidth: 74,
  writes: 167,
  mark: 214,
  band: 24,
  onBand: 231,
  onBadge: 16,
};

/** Without colour, a region is drawn with its letter. */
export const REGION_LOOKS: Readonly<Record<RegionKind, { color: number; letter: string }>> = {
  'v8-old': { color: 32, letter: 'O' },
  'v8-new': { color: 80, letter: 'n' },
  'v8-code': { color: 141, letter: 'c' },
  'v8-large': { color: 62, letter: 'L' },
  'v8-other': { color: 110, letter: 'v' },
  'array-buffers': { color: 179, letter: 'B' },
  malloc: { color: 71, letter: 'm' },
  stack: { color: 168, letter: 's' },
  file: { color: 242, letter: ':' },
  other: { color: 138, letter: '+' },
};

const ESCAPE = 0x1b;
const RESET = '\x1b[0m';
/** Taller blocks would join those of the row above. */
const LEVELS = { unicode: '▁▂▃▄▅▆', ascii: '_.-=*#' };

export function tint(text: string, color: number | undefined, style: Style, background?: number): string {
  if (!style.color || text === '' || (color ?? background) === undefined) return text;
  const ink = color === undefined ? '' : `\x1b[38;5;${color}m`;
  const paper = background === undefined ? '' : `\x1b[48;5;${background}m`;
  return ink + paper + text + RESET;
}

/** White on blue; without colour, in reverse video. */
export function highlight(text: string, style: Style): string {
  return style.color ? tint(text, COLORS.onBand, style, COLORS.band) : `\x1b[7m${text}${RESET}`;
}

export const dim = (text: string, style: Style): string => paint(text, 'dim', style);

/** Splits a line into runs of text, each with the colour sequence before it. */
export function piecesOf(line: string): { sequence: string; text: string }[] {
  return line.split('\x1b').map((piece, index) => {
    const end = index === 0 ? 0 : piece.indexOf('m') + 1;
    return { sequence: end > 0 ? `\x1b${piece.slice(0, end)}` : '', text: piece.slice(end) };
  });
}

/** ASCII, rules and blocks: nearly all of a screen, and one column each. */
export function isNarrow(code: number): boolean {
  return code < 0x80 || (code >= 0x2500 && code <= 0x259f);
}

/** Every line is measured several times on its way to the screen, so this allocates only for rare characters. */
export function widthOf(line: string): number {
  let width = 0;
  for (let at = 0; at < line.length; at++) {
    const code = line.codePointAt(at) as number;
    if (code === ESCAPE) at = Math.max(at, line.indexOf('m', at));
    else width += isNarrow(code) ? 1 : displayWidth(String.fromCodePoint(code));
    if (code > 0xffff) at++;
  }
  return width;
}

/** Cuts or pads a line to exactly `columns`. */
export function fit(line: string, columns: number): string {
  let [fitted, room] = ['', Math.max(0, columns)];
  const width = widthOf(line);
  if (width <= room) return line + ' '.repeat(room - width);
  for (const { sequence, text } of piecesOf(line)) {
    fitted += sequence;
    for (const character of text) {
      if (displayWidth(character) > room) return fitted + (line.includes('\x1b') ? RESET : '') + ' '.repeat(room);
      fitted += character;
      room -= displayWidth(character);
    }
  }
  return fitted;
}

/** Makes any text safe, and shows where it was cut. */
export function clip(text: string, columns: number, { unicode }: Style): string {
  const safe = safeText(text, unicode);
  if (displayWidth(safe) <= columns) return safe;
  return columns < 1 ? '' : fit(safe, columns - 1) + (unicode ? '…' : '~');
}

/** Both ends of a line; the right one goes if there is no room for it. */
export function spread(left: string, right: string, columns: number): string {
  const gap = columns - widthOf(left) - widthOf(right);
  return gap > 0 ? left + ' '.repeat(gap) + right : fit(left, columns);
}

/** Exactly the lines of an area. */
export function fill(lines: readonly string[], { columns, rows }: Area): string[] {
  return Array.from({ length: Math.max(0, rows) }, (_, y) => fit(lines[y] ?? '', columns));
}

/** A titled rule, and below it what `body` draws in the rest of the area. */
export function panel(title: string, remark: string, area: Area, body: (inner: Area) => string[]): string[] {
  if (area.rows < 4) return fill(body(area), area);
  const name = clip(title, area.columns - 4, area);
  const room = area.columns - displayWidth(name) - 7;
  const aside = remark && room > 12 ? ` ${clip(remark, room, area)} ` : '';
  const rule = (length: number): string =>
    tint((area.unicode ? '─' : '-').repeat(Math.max(0, length)), COLORS.rule, area);
  const head = `${rule(1)} ${paint(name, 'bold', area)} ${rule(room + 3 - displayWidth(aside))}${dim(aside, area)}${rule(1)}`;
  return fill([head, ...body({ ...area, rows: area.rows - 1 })], area);
}

/** Two drawings side by side, of which the left is `leftColumns` wide. */
export function beside(area: Area, leftColumns: number, ...[left, right]: ((part: Area) => string[])[]): string[] {
  const gap = '  ';
  const leftArea = { ...area, columns: leftColumns };
  const rightLines = right({ ...area, columns: area.columns - leftColumns - gap.length });
  return fill(left(leftArea), leftArea).map((line, y) => line + gap + (rightLines[y] ?? ''));
}

/** A character per value, as high as the value stands between `low` and `high`. */
export function sparkline(values: readonly number[], low: number, high: number, { unicode }: Style): string {
  const levels = unicode ? LEVELS.unicode : LEVELS.ascii;
  const levelOf = (value: number): number => Math.round(((value - low) / (high - low || 1)) * (levels.length - 1));
  return values.map((value) => levels[Math.min(levels.length - 1, Math.max(0, levelOf(value)))]).join('');
}

/** A bar `columns` long, filled to `share` in steps of half a column. */
export function meter(share: number, columns: number, color: number, style: Style): string {
  const halves = Math.round(Math.min(1, Math.max(0, share || 0)) * columns * 2);
  const [full, half, empty] = style.unicode ? ['━', '╸', style.color ? '─' : '·'] : ['#', '+', '.'];
  const filled = full.repeat(halves >> 1) + half.repeat(halves % 2);
  return tint(filled, color, style) + tint(empty.repeat(columns - filled.length), COLORS.rule, style);
}
