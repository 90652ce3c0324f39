/** FVC in the BDI cache. The table is learnt from the start of the trace, and then frozen. */
import { frequentWords, FVC_TABLE_WORDS, fvcBits, fvcBytes, type FvcCodec, fvcCodecOf } from '../../codecs/fvc.js';
import type { DesignFigures, TraceUse } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { CompressedCache } from '../../trace/parts/compressed-cache.js';
import { LLC_WAYS } from '../../trace/parts/segmented-cache.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';

/** Ends the training of a trace that counts no instructions, and bounds the memory of any other. */
const MAX_TRAINING_ACCESSES = 100_000;
const SEGMENT_BYTES = 8;
const HALF_LINE_BYTES = LINE_BYTES / 2;
const RAW_FLAG_BITS = 1;

interface FvcSettings {
  trainingInstructions: number;
  halfLines: boolean;
}

class LearntTable {
  codec: FvcCodec | undefined;
  trainingAccesses = 0;
  /** Of the lines compressed with the frozen table. */
  lines = 0;
  infrequentWords = 0;
  private seen = new Int32Array(MAX_TRAINING_ACCESSES * LINE_WORDS);
  private firstInstruction = 0;

  constructor(
    private readonly use: TraceUse,
    private readonly settings: FvcSettings,
  ) {}

  observe(value: number): void {
    if (this.codec) return;
    const { now, values } = this.use;
    if (this.trainingAccesses === 0) this.firstInstruction = now.instructions;
    const at = value * LINE_WORDS;
    this.seen.set(values.words.subarray(at, at + LINE_WORDS), this.trainingAccesses++ * LINE_WORDS);
    const isDue = now.instructions - this.firstInstruction >= this.settings.trainingInstructions;
    if (!isDue && this.trainingAccesses < MAX_TRAINING_ACCESSES) return;
    this.codec = fvcCodecOf(frequentWords([this.seen.subarray(0, this.trainingAccesses * LINE_WORDS)]));
    this.seen = new Int32Array(0);
  }

  sizeBytesOf(value: number): number {
    if (!this.codec) return LINE_BYTES;
    const infrequent = this.codec.infrequentWords(this.use.values.words, value * LINE_WORDS);
    this.lines++;
    this.infrequentWords += infrequent;
    if (!this.settings.halfLines) return fvcBytes(infrequent);
    return 4 * infrequent <= HALF_LINE_BYTES ? HALF_LINE_BYTES : LINE_BYTES;
  }
}

export class FvcCache extends CompressedCache {
  declare readonly metadataBytes: number;
  private readonly table: LearntTable;

  constructor(use: TraceUse, settings: FvcSettings) {
    const table = new LearntTable(use, settings);
    const segmentBytes = settings.halfLines ? HALF_LINE_BYTES : SEGMENT_BYTES;
    // Half a line has no room for the codes, so they go with the tag.
    const codeBits = settings.halfLines ? fvcBits(0) : 0;
    super(use, {
      tagsPerSet: 2 * LLC_WAYS,
      segmentBytes,
      extraTagBits: RAW_FLAG_BITS + Math.log2((LLC_WAYS * LINE_BYTES) / segmentBytes) + codeBits,
      sizeBytesOf: (value) => table.sizeBytesOf(value),
    });
    this.metadataBytes += 4 * FVC_TABLE_WORDS;
    this.table = table;
  }

  override read(line: number, value: number): void {
    this.table.observe(value);
    super.read(line, value);
  }

  override write(line: number, value: number): void {
    this.table.observe(value);
    super.write(line, value);
  }

  override finish(): DesignFigures {
    const { codec, trainingAccesses, lines, infrequentWords } = this.table;
    const words = lines * LINE_WORDS;
    return {
      note: codec ? undefined : 'the trace ended during training: nothing was compressed',
      details: { ...super.finish().details, trainingAccesses, coverage: quotient(words - infrequentWords, words) },
    };
  }
}
