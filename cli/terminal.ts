/** What the terminal behind a stream can show. */
import type { Style } from '../src/render/layout.js';

const DEFAULT_COLUMNS = 80;
const MIN_COLUMNS = 20;
/** Longer lines of prose are hard to read. */
const MAX_COLUMNS = 120;

type Stream = Partial<Pick<NodeJS.WriteStream, 'isTTY' | 'columns'>>;

/** The first of these variables that is set decides, as in setlocale(3). Windows has none, and its console copes. */
export function supportsUnicode(env = process.env): boolean {
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG;
  return locale ? /utf-?8/i.test(locale) : process.platform === 'win32';
}

/** Whether the cursor can be moved. */
export function isInteractive(stream: Stream, env = process.env): boolean {
  return stream.isTTY === true && env.TERM !== 'dumb';
}

function supportsColor(stream: Stream, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return !['0', 'false'].includes(env.FORCE_COLOR);
  return isInteractive(stream, env);
}

export function styleOf(stream: Stream, env = process.env): Style {
  const columns = stream.columns || Math.floor(Number(env.COLUMNS)) || DEFAULT_COLUMNS;
  return {
    columns: Math.min(MAX_COLUMNS, Math.max(MIN_COLUMNS, columns)),
    color: supportsColor(stream, env),
    unicode: supportsUnicode(env),
  };
}
