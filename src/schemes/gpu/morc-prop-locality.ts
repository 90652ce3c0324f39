/** The paper's equation 1: the words of the lines that an instruction touches, over the distinct ones among them. */
import type { Details } from '../../report/report.js';
import type { TraceUse } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import { quotient } from '../details.js';
import { GPU_LINE_WORDS } from './morc-prop-layout.js';

/** These bound the memory and the time. */
const MAX_INSTRUCTIONS = 4096;
const LINES_PER_INSTRUCTION = 16;

export class InstructionLocality {
  private readonly indexByPc = new KeyIndex();
  /** By instruction; dropped once it has touched enough lines. */
  private readonly samples: ({ lines: Set<number>; words: Set<number> } | undefined)[] = [];
  private lines = 0;
  private distinctWords = 0;

  constructor(private readonly use: TraceUse) {}

  /** @param line The first half of a 128-byte line. */
  touch(pc: number, line: number): void {
    let index = this.indexByPc.get(pc);
    if (index === NONE) {
      if (pc === 0 || this.samples.length === MAX_INSTRUCTIONS) return;
      index = this.samples.push({ lines: new Set(), words: new Set() }) - 1;
      this.indexByPc.set(pc, index);
    }
    const sample = this.samples[index];
    if (!sample || sample.lines.has(line)) return;
    const { memory, values } = this.use;
    const wordsBefore = sample.words.size;
    for (const value of [memory.valueOf(line), memory.valueOf(line + 1)])
      for (let word = 0; word < LINE_WORDS; word++) sample.words.add(values.words[value * LINE_WORDS + word]);
    this.distinctWords += sample.words.size - wordsBefore;
    this.lines++;
    if (sample.lines.add(line).size === LINES_PER_INSTRUCTION) this.samples[index] = undefined;
  }

  details(): Details {
    const { samples, lines, distinctWords } = this;
    return { ratio: quotient(lines * GPU_LINE_WORDS, distinctWords), instructions: samples.length, lines };
  }
}
