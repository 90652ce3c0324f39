/** Sizes and durations as people write and read them. */
import { MemfoldError } from './errors.js';
import { GiB, KiB, MiB } from './units.js';

const TiB = 1024 * GiB;
const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;

/** Keys are lower case. A lone letter is binary, as in `ulimit` and `zramctl`; `kB` and its like are decimal. */
const BYTES_BY_UNIT = new Map(
  Object.entries({
    ...{ '': 1, b: 1 },
    ...{ k: KiB, m: MiB, g: GiB, t: TiB },
    ...{ kib: KiB, mib: MiB, gib: GiB, tib: TiB },
    ...{ kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12 },
  }),
);
const MS_BY_UNIT = new Map(Object.entries({ ms: 1, s: SECOND_MS, m: MINUTE_MS, min: MINUTE_MS, h: HOUR_MS }));
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** Timers fire at once when given more than this. */
export const MAX_DURATION_MS = 2 ** 31 - 1;

/** NaN unless the text is a plain decimal number followed by one of the units. */
function scaled(text: string, units: ReadonlyMap<string, number>): number {
  const match = /^(\d+(?:\.\d+)?|\.\d+) ?([a-z]*)$/.exec(text.trim().toLowerCase());
  return match ? Number(match[1]) * (units.get(match[2]) ?? NaN) : NaN;
}

/** Bytes, rounded to a whole number, from text such as `4096`, `64KiB` or `1.5 GB`. */
export function parseSize(text: string): number {
  const bytes = Math.round(scaled(text, BYTES_BY_UNIT));
  if (Number.isNaN(bytes)) {
    throw new MemfoldError('usage', `"${text}" is not a size. Write a number and a unit, such as 64KiB or 1.5GiB.`);
  }
  if (!Number.isSafeInteger(bytes)) throw new MemfoldError('usage', `"${text}" is too large. Sizes end below 8 PiB.`);
  return bytes;
}

/** Milliseconds from text such as `500ms`, `5s` or `1.5h`. Only zero may go without a unit: `5` is ambiguous. */
export function parseDuration(text: string): number {
  const durationMs = text.trim() === '0' ? 0 : scaled(text, MS_BY_UNIT);
  if (Number.isNaN(durationMs)) {
    throw new MemfoldError('usage', `"${text}" is not a duration. Write a number and a unit, such as 500ms, 5s or 2m.`);
  }
  if (durationMs > MAX_DURATION_MS) throw new MemfoldError('usage', `"${text}" is too long. The limit is 596h.`);
  return durationMs;
}

function threeDigits(value: number): string {
  if (value >= 99.95) return value.toFixed(0);
  return value.toFixed(value >= 9.995 ? 1 : 2);
}

/** Three significant digits in binary units: `512 B`, `1.50 KiB`, `-12.3 MiB`. */
export function formatSize(bytes: number): string {
  let value = Math.abs(bytes);
  let unit = 0;
  for (; Math.round(value) >= KiB && unit < SIZE_UNITS.length - 1; unit++) value /= KiB;
  const digits = unit === 0 ? value.toFixed(0) : threeDigits(value);
  return `${bytes < 0 && digits !== '0' ? '-' : ''}${digits} ${SIZE_UNITS[unit]}`;
}

/** `250 ms`, `1.5 s`, `2 min 5 s`, `3 h 20 min`. */
export function formatDuration(durationMs: number): string {
  if (Math.round(durationMs) < SECOND_MS) return `${Math.round(durationMs)} ms`;
  const seconds = Math.round(durationMs / SECOND_MS);
  if (seconds < 60) return `${Number((durationMs / SECOND_MS).toFixed(1))} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(durationMs / MINUTE_MS);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatCount(count: number): string {
  // Whole numbers do without Intl, which takes 20 ms to start.
  if (Number.isSafeInteger(count)) return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
  return count.toLocaleString('en-US', { maximumSignificantDigits: Number.isInteger(count) ? 21 : 4 });
}
