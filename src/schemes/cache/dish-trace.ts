/** The YACC cache, in which neighbours share an entry by size class, and DISH, in which they share a dictionary. */
import { BDI_MASKED_BYTES } from '../../codecs/bdi.js';
import { countOnes } from '../../codecs/bits.js';
import { CPACK } from '../../codecs/cpack.js';
import { DISH_I, DISH_II, dishBits, DishDictionary, type DishForm } from '../../codecs/dish.js';
import type { DesignFigures, TraceUse } from '../../trace/design.js';
import { LINE_WORDS } from '../../trace/input/block.js';
import { NONE } from '../../trace/parts/key-index.js';
import { LLC_WAYS, plainTagBits } from '../../trace/parts/segmented-cache.js';
import { valueBdiCodes, valueColumn } from '../../trace/value-columns.js';
import { LINE_BYTES } from '../../units.js';
import { valueCpackSizes } from '../cpack-sizes.js';
import { canShare, SUPER_BLOCK_LINES } from './dish-layout.js';
import { sharesOf } from './packing.js';
import { compressionFactor } from './scc-layout.js';
import { SuperBlockCache } from './super-block-cache.js';

const SUPER_BLOCK_BITS = Math.log2(SUPER_BLOCK_LINES) | 0;
/** Static RRIP: how far off an entry's next use is thought to be. */
const RRPV_BITS = 2;
const DISTANT = (1 << RRPV_BITS) - 1;
const LONG = DISTANT - 1;
const CLASS_BITS = 2;
/** A plain tag has the valid and dirty bits of one line. */
const FURTHER_STATE_BITS = 2 * (SUPER_BLOCK_LINES - 1);

/** A super-block has one set, and may take several of its entries. */
abstract class YaccLayout extends SuperBlockCache {
  readonly metadataBytes: number;
  private readonly rrpvs = new Uint8Array(this.entryCount);

  constructor(use: TraceUse) {
    super(use, SUPER_BLOCK_LINES);
    const tagBits = plainTagBits(this.sets * SUPER_BLOCK_LINES, 1) + FURTHER_STATE_BITS + CLASS_BITS + RRPV_BITS;
    this.metadataBytes = (this.entryCount * tagBits) / 8;
  }

  protected touch(entry: number, isWrite: boolean): void {
    if (!isWrite) this.rrpvs[entry] = 0;
  }

  protected setOf(line: number): number {
    return (this.use.memory.indexBitsOf(line) >> SUPER_BLOCK_BITS) & (this.sets - 1);
  }

  protected join(entry: number): number {
    this.rrpvs[entry] = Math.min(this.rrpvs[entry], LONG);
    return entry;
  }

  /** An empty entry of the line's set. */
  protected open(line: number): number {
    const entry = this.victim(this.setOf(line) * LLC_WAYS);
    this.evict(entry);
    this.rrpvs[entry] = LONG;
    return entry;
  }

  private victim(first: number): number {
    const { rrpvs, validMasks } = this;
    let victim = first;
    for (let entry = first; entry < first + LLC_WAYS; entry++) {
      if (validMasks[entry] === 0) return entry;
      if (rrpvs[entry] > rrpvs[victim]) victim = entry;
    }
    const ageing = DISTANT - rrpvs[victim];
    if (ageing > 0) for (let entry = first; entry < first + LLC_WAYS; entry++) rrpvs[entry] += ageing;
    return victim;
  }
}

function sizerOf({ values }: TraceUse, codec: string): (value: number) => number {
  if (codec === 'none') return () => LINE_BYTES;
  const column = values.column(codec === 'bdi' ? valueBdiCodes : valueCpackSizes(CPACK));
  return codec === 'bdi' ? (value) => BDI_MASKED_BYTES[column.data[value]] : (value) => column.data[value];
}

export class YaccCache extends YaccLayout {
  /** By entry: it has 2^factor slots. */
  private readonly factors = new Uint8Array(this.entryCount);
  private readonly sizeBytesOf: (value: number) => number;

  constructor(use: TraceUse, codec: string) {
    super(use);
    this.sizeBytesOf = sizerOf(use, codec);
  }

  protected entryFor(line: number, value: number): number {
    const factor = Math.min(SUPER_BLOCK_BITS, compressionFactor(this.sizeBytesOf(value)));
    for (let other = 1; factor > 0 && other < SUPER_BLOCK_LINES; other++) {
      const entry = this.find(line ^ other);
      if (entry === NONE || this.factors[entry] !== factor) continue;
      if (countOnes(this.validMasks[entry]) < 1 << factor) return this.join(entry);
    }
    const entry = this.open(line);
    this.factors[entry] = factor;
    return entry;
  }

  protected tryRewrite(entry: number, value: number): boolean {
    return this.sizeBytesOf(value) <= LINE_BYTES >> this.factors[entry];
  }

  protected usedBits(entry: number, values: number[]): number {
    return 8 * values.length * Math.max(LINE_BYTES >> this.factors[entry], ...values.map(this.sizeBytesOf));
  }
}

/** An entry's form. A value's forms are a set of the same bits. */
const Form = { Raw: 0, I: 1, II: 2, Both: 3 } as const;
const dishFormOf = (form: number): DishForm => (form === Form.I ? DISH_I : DISH_II);
const valueForms = valueColumn(
  'dish-forms',
  Uint8Array,
  (words, at) => (canShare(DISH_I, words, at, 1) ? Form.I : 0) | (canShare(DISH_II, words, at, 1) ? Form.II : 0),
);

/** The paper has 32 leader sets for each scheme among 2048. */
const SETS_PER_LEADER = 64;
const MAX_DUEL = 127;
const DUEL_TOP_BIT = 64;

export class DishCache extends YaccLayout {
  private readonly formsByValue = this.use.values.column(valueForms);
  private readonly forms = new Uint8Array(this.entryCount);
  /** By entry, made when it is first encoded. */
  private readonly dictionaries = new Array<DishDictionary>(this.entryCount);
  private readonly openedAt = new Float64Array(this.entryCount);
  private readonly leaderStride = Math.min(SETS_PER_LEADER, this.sets);
  private readonly fillsByForm = new Float64Array(Form.Both);
  private openings = 0;
  private duel = DUEL_TOP_BIT;

  override holds(line: number, value: number): boolean | undefined {
    const entry = this.find(line);
    if (entry === NONE || this.forms[entry] === Form.Raw) return super.holds(line, value);
    const dictionary = this.dictionaries[entry];
    const words = this.use.values.words.subarray(value * LINE_WORDS, (value + 1) * LINE_WORDS);
    return super.holds(line, value) && words.every((word) => dictionary.slotOf(word) < dictionary.size);
  }

  override finish(): DesignFigures {
    const fills = this.fillsByForm.reduce((sum, count) => sum + count);
    const fillShares = sharesOf(['raw', 'I', 'II'], this.fillsByForm, 0, fills);
    return { details: { ...super.finish().details, fillShares, tiesGoTo: this.duel & DUEL_TOP_BIT ? 'I' : 'II' } };
  }

  protected entryFor(line: number, value: number): number {
    const shared = this.sharedEntry(line, value);
    const entry = shared === NONE ? this.newEntry(line, value) : this.join(shared);
    const form = this.forms[entry];
    this.fillsByForm[form]++;
    if (form !== Form.Raw && this.leaderForm(line) !== NONE)
      this.duel = form === Form.I ? Math.min(MAX_DUEL, this.duel + 1) : Math.max(0, this.duel - 1);
    return entry;
  }

  protected tryRewrite(entry: number, value: number): boolean {
    return this.forms[entry] === Form.Raw || this.tryAdd(entry, value);
  }

  protected usedBits(entry: number, values: number[]): number {
    const form = dishFormOf(this.forms[entry]);
    const fresh = new DishDictionary().reset(form);
    const isEncoded =
      this.forms[entry] !== Form.Raw &&
      values.every((value) => fresh.tryAdd(this.use.values.words, value * LINE_WORDS));
    return isEncoded ? dishBits(form, values.length) : 8 * LINE_BYTES * values.length;
  }

  private tryAdd(entry: number, value: number): boolean {
    const mayFit = (this.formsByValue.data[value] & this.forms[entry]) !== 0;
    return mayFit && this.dictionaries[entry].tryAdd(this.use.values.words, value * LINE_WORDS);
  }

  /** The oldest entry of the super-block whose dictionary takes the value, or `NONE`. */
  private sharedEntry(line: number, value: number): number {
    if (this.formsByValue.data[value] === Form.Raw) return NONE;
    const { openedAt } = this;
    for (let triedUpTo = 0; ;) {
      let next = NONE;
      for (let other = 1; other < SUPER_BLOCK_LINES; other++) {
        const entry = this.find(line ^ other);
        if (entry === NONE || openedAt[entry] <= triedUpTo) continue;
        if (next === NONE || openedAt[entry] < openedAt[next]) next = entry;
      }
      if (next === NONE || this.tryAdd(next, value)) return next;
      triedUpTo = openedAt[next];
    }
  }

  private newEntry(line: number, value: number): number {
    const entry = this.open(line);
    const forms = this.formsByValue.data[value];
    this.forms[entry] = forms === Form.Both ? this.tieForm(line) : forms;
    this.openedAt[entry] = ++this.openings;
    if (forms === Form.Raw) return entry;
    (this.dictionaries[entry] ??= new DishDictionary()).reset(dishFormOf(this.forms[entry]));
    this.tryAdd(entry, value);
    return entry;
  }

  private tieForm(line: number): number {
    const leader = this.leaderForm(line);
    if (leader !== NONE) return leader;
    return this.duel & DUEL_TOP_BIT ? Form.I : Form.II;
  }

  /** The form to which the line's set always gives ties, or `NONE` if it follows the counter. */
  private leaderForm(line: number): number {
    const offset = this.setOf(line) & (this.leaderStride - 1);
    return offset === 0 ? Form.I : offset === this.leaderStride >> 1 ? Form.II : NONE;
  }
}
