/** A progress bar on stderr. It appears only on a terminal, only for long work, and leaves nothing behind. */
import type { Control, Progress } from '../src/options.js';
import { formatSize } from '../src/quantities.js';
import { bar, type Style } from '../src/render/layout.js';
import { displayWidth, safeText } from '../src/render/safe-text.js';
import { interruptible } from './interrupt.js';
import { isInteractive, styleOf } from './terminal.js';

const QUIET_MS = 700;
const REDRAW_MS = 100;
const MIN_BAR_COLUMNS = 6;
const MAX_BAR_COLUMNS = 30;
/** Room for `1023 MiB of 1023 MiB`, so that the bar keeps its length as the figures change. */
const AMOUNTS_COLUMNS = 20;
const ERASE_LINE = '\r\x1b[K';

/** Always narrower than the terminal: a line that wraps cannot be erased. */
export function progressLine({ phase, doneBytes, totalBytes }: Progress, style: Style): string {
  // A pipe does not say how much is to come.
  if (totalBytes === 0 && doneBytes > 0) {
    return `${safeText(phase, style.unicode)} ${formatSize(doneBytes)}`.slice(0, style.columns - 1);
  }
  const share = totalBytes > 0 ? Math.min(1, doneBytes / totalBytes) : 0;
  const percent = `${Math.floor(share * 100)}%`.padStart(4);
  const label = `${safeText(phase, style.unicode)} ${percent}`;
  const room = style.columns - 1 - displayWidth(label);
  if (room < 0) return percent;
  const barColumns = Math.min(MAX_BAR_COLUMNS, room - AMOUNTS_COLUMNS - 2);
  if (barColumns < MIN_BAR_COLUMNS) return label;
  return `${label} ${bar(share, barColumns, style)} ${formatSize(doneBytes)} of ${formatSize(totalBytes)}`;
}

export class ProgressBar {
  #nextDrawMs: number;
  #drawn = false;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly nowMs = (): number => performance.now(),
  ) {
    this.#nextDrawMs = isInteractive(stream) ? nowMs() + QUIET_MS : Infinity;
  }

  update(progress: Progress): void {
    if (this.nowMs() < this.#nextDrawMs) return;
    this.#nextDrawMs = this.nowMs() + REDRAW_MS;
    this.#drawn = true;
    this.stream.write(ERASE_LINE + progressLine(progress, styleOf(this.stream)));
  }

  close(): void {
    if (this.#drawn) this.stream.write(ERASE_LINE);
    this.#drawn = false;
    this.#nextDrawMs = Infinity;
  }
}

/** Runs long work of the library with a progress bar, and stops it on Ctrl-C. */
export function withProgress<T>(work: (control: Control) => Promise<T>): Promise<T> {
  const progressBar = new ProgressBar(process.stderr);
  return interruptible((signal) =>
    work({ signal, onProgress: (progress) => progressBar.update(progress) }).finally(() => progressBar.close()),
  );
}
