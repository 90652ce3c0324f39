/** A stride prefetcher that fetches nothing. It only says which lines it would have asked for. */
import { NONE } from '../../trace/parts/key-index.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { PAGE_LINE_BITS } from '../../trace/shadow-memory.js';

/** The pages that are followed at once. */
const STREAMS = 32;

export class StrideHints {
  private readonly pages = new LruTable({ entries: STREAMS });
  /** By stream: the last line read, and the step that led to it. */
  private readonly lastLines = new Int32Array(STREAMS);
  private readonly lastSteps = new Int32Array(STREAMS);
  private line = NONE;
  /** In lines; 0 unless the newest read repeated its page's last step. */
  private stride = 0;

  /** Call for every read, hits too: the lines that came along would otherwise hide their stream. */
  train(line: number): void {
    const isFollowed = this.pages.access(line >> PAGE_LINE_BITS);
    const { entry } = this.pages;
    const step = isFollowed ? line - this.lastLines[entry] : 0;
    this.stride = step === this.lastSteps[entry] ? step : 0;
    this.lastSteps[entry] = step;
    this.line = this.lastLines[entry] = line;
  }

  /** Whether a line lies ahead on the stream of the newest read. */
  asksFor(line: number): boolean {
    const distance = line - this.line;
    return distance * this.stride > 0 && distance % this.stride === 0;
  }
}
