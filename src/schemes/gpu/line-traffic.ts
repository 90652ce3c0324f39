/** The lines that cross a link in a trace, at the baseline's 64 bytes or at a GPU's 128. */
import type { Design, Listener, TraceUse } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { LruTable } from '../../trace/parts/lru-table.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import type { Parameter } from '../scheme.js';
import { GPU_LINE_SIZES } from './wide-lines.js';

export const TRACE_LINE_BYTES = {
  type: 'choice',
  default: LINE_BYTES,
  choices: GPU_LINE_SIZES,
  description: 'The size of a line in a trace. With 128, a cache of such lines replaces the baseline.',
} satisfies Parameter;

/** Hears a line, named by its first 64 bytes, whose contents start at `words[at]`. */
export type Transfer = (line: number, words: Int32Array, at: number, isWrite: boolean) => void;

/** An LRU write-back cache of the baseline's size, with lines twice as long. */
class WideCache implements Listener {
  private readonly table: LruTable;
  private readonly firstLines: Int32Array;
  private readonly words = new Int32Array(2 * LINE_WORDS);

  constructor(
    private readonly use: TraceUse,
    private readonly transfer: Transfer,
  ) {
    const entries = use.llcBytes / (2 * LINE_BYTES);
    this.firstLines = new Int32Array(entries);
    this.table = new LruTable({
      entries,
      ways: LLC_WAYS,
      onEvict: (_key, dirty, entry) => {
        if (!dirty) return;
        use.memory.copyLines(this.firstLines[entry], 2, this.words);
        transfer(this.firstLines[entry], this.words, 0, true);
      },
    });
  }

  read(line: number, value: number): void {
    this.access(line, value, false);
  }

  /** A write brings half a line, so a miss fetches the line as it was. */
  write(line: number, _value: number, previous: number): void {
    this.access(line, previous, true);
  }

  private access(line: number, storedValue: number, isWrite: boolean): void {
    const { table, words } = this;
    const { memory, values } = this.use;
    const first = line & ~1;
    if (table.access(memory.addressOf(first) / (2 * LINE_BYTES), isWrite)) return;
    this.firstLines[table.entry] = first;
    memory.copyLines(first, 2, words);
    for (let word = 0; word < LINE_WORDS; word++) {
      words[(line - first) * LINE_WORDS + word] = values.words[storedValue * LINE_WORDS + word];
    }
    this.transfer(first, words, 0, false);
  }
}

export function lineTraffic(use: TraceUse, lineBytes: number, transfer: Transfer): Pick<Design, 'llc' | 'dram'> {
  if (lineBytes > LINE_BYTES) return { llc: new WideCache(use, transfer) };
  const { values } = use;
  return {
    dram: {
      read: (line, value) => transfer(line, values.words, value * LINE_WORDS, false),
      write: (line, value) => transfer(line, values.words, value * LINE_WORDS, true),
    },
  };
}
