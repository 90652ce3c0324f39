/** The hash table in DRAM behind `line-dedup`, `ddc` and `hicamp` in a trace: one line for each content, and a count. */
import { scramble } from '../../engine/sampling.js';
import type { Usage } from '../../trace/design.js';
import { IntStack, Rows } from '../../trace/growing.js';
import { KeyIndex, NONE } from '../../trace/parts/key-index.js';
import type { ByteCounter, Traffic } from '../../trace/traffic.js';
import { valueFingerprints } from '../../trace/value-columns.js';
import type { ValueColumn } from '../../trace/values.js';
import { LINE_BYTES } from '../../units.js';
import { BUCKET_WAYS } from './line-dedup-layout.js';

/** The id and the key of the zero line, which is never stored. */
export const ZERO = 0;
/** A signature has 8 bits, and 0 marks a free way. */
const SIGNATURES = 255;
const FIRST_BUCKETS = 256;
const GROWTH = 1.25;
const LINE_WORDS = LINE_BYTES / 4;
/** A line of metadata is read, and written again. */
export const UPDATE_BYTES = 2 * LINE_BYTES;

export const STORE_READING =
  'In a trace the hash table grows with the pages touched, at no cost, and no bucket or count overflows. ' +
  'Signatures have 8 bits. Pages are in the table already when they are first touched.';

/** A value's fingerprint, or `ZERO`. */
export const valueContentKeys: ValueColumn<Float64Array> = {
  key: 'content-key',
  type: Float64Array,
  measure(words, count, out, kernels) {
    valueFingerprints.measure(words, count, out, kernels);
    for (let line = 0; line < count; line++) {
      let word = line * LINE_WORDS;
      while (word < (line + 1) * LINE_WORDS && words[word] === 0) word++;
      if (word === (line + 1) * LINE_WORDS) out[line] = ZERO;
    }
  },
};

/** A line is known by its PLID, and a content by its key. Arrays by PLID are replaced as the store grows. */
export class ContentStore {
  /** For further arrays by PLID. */
  readonly rows = new Rows();
  readonly keys = this.rows.add(Float64Array);
  readonly counts = this.rows.add(Int32Array);
  readonly lookUps = { duplicates: 0, fresh: 0, falseMatches: 0 };
  private readonly plids = new KeyIndex();
  private readonly freePlids = new IntStack();
  private nextPlid = ZERO + 1;
  private buckets: number;
  /** By bucket and signature, the lines that have both. */
  private namesakes: Uint8Array;
  private readonly writeBytes: ByteCounter;
  private readonly compareBytes: ByteCounter;
  private readonly signatureBytes: ByteCounter;
  private readonly countBytes: ByteCounter;

  /**
   * @param load How full the buckets of a growing table are at most.
   * @param fixedBuckets Unless 0, the table never grows. Ask `overflows` before storing anything in it.
   */
  constructor(
    traffic: Traffic,
    private readonly load = 0.9,
    private readonly fixedBuckets = 0,
  ) {
    this.buckets = fixedBuckets || FIRST_BUCKETS;
    this.namesakes = new Uint8Array(this.buckets * SIGNATURES);
    this.writeBytes = traffic.writes;
    this.compareBytes = traffic.cause('compares');
    this.signatureBytes = traffic.cause('signatures');
    this.countBytes = traffic.cause('counts');
    this.rows.reserve(this.nextPlid);
  }

  get size(): number {
    return this.plids.size;
  }

  /** The content's PLID or `NONE`, without any traffic. */
  find(key: number): number {
    return key === ZERO ? ZERO : this.plids.get(key);
  }

  /** Whether a content is new, and its bucket has no free way. */
  overflows(key: number): boolean {
    if (this.fixedBuckets === 0 || this.find(key) !== NONE) return false;
    return this.linesInBucket(Math.floor(this.nameOf(key) / SIGNATURES)) >= BUCKET_WAYS;
  }

  /** Step 4 of table 2.2, for a content that `overflows`: a search in vain, and a write outside the table. */
  spill(key: number): void {
    this.search(key, false);
    this.writeBytes.bytes += LINE_BYTES;
  }

  /** Adds a reference to a content, without any traffic. */
  adopt(key: number): number {
    let plid = this.find(key);
    if (plid === NONE) plid = this.insert(key);
    if (plid !== ZERO) this.counts.data[plid]++;
    return plid;
  }

  /** Takes a reference away, without any traffic. */
  abandon(plid: number): void {
    if (plid !== ZERO && --this.counts.data[plid] === 0) this.remove(plid);
  }

  /** Table 2.2: reads the signatures and each line whose signature matches. A new content is stored with a count of 0. */
  lookUp(key: number): number {
    const plid = this.find(key);
    if (plid === ZERO) return ZERO;
    this.search(key, plid !== NONE);
    if (plid !== NONE) {
      this.lookUps.duplicates++;
      return plid;
    }
    this.lookUps.fresh++;
    this.signatureBytes.bytes += LINE_BYTES;
    this.writeBytes.bytes += LINE_BYTES;
    return this.insert(key);
  }

  /** Changes a count in DRAM. At 0 the line is freed by clearing its signature, and true is returned. */
  adjust(plid: number, change: number): boolean {
    if (plid === ZERO) return false;
    this.countBytes.bytes += UPDATE_BYTES;
    if ((this.counts.data[plid] += change) !== 0) return false;
    this.signatureBytes.bytes += UPDATE_BYTES;
    this.remove(plid);
    return true;
  }

  /** Whether every count is its `references`, less the part of it that is `pending` elsewhere. */
  audit(references: Iterable<number>, pending = (_plid: number): number => 0): Usage[] {
    const expected = new Int32Array(this.nextPlid);
    for (const plid of references) if (plid > ZERO) expected[plid]++;
    const isWrong = (count: number, plid: number): boolean =>
      count !== this.counts.data[plid] + pending(plid) || (count > 0 && this.find(this.keys.data[plid]) !== plid);
    let fullest = 0;
    for (let bucket = 0; bucket < this.fixedBuckets; bucket++) fullest = Math.max(fullest, this.linesInBucket(bucket));
    return [
      { name: 'lines in a bucket of a fixed table', used: fullest, limit: BUCKET_WAYS },
      { name: 'lines with a wrong count', used: expected.filter(isWrong).length, limit: 0 },
      { name: 'lines in the table', used: this.size, limit: this.buckets * BUCKET_WAYS },
    ];
  }

  private search(key: number, isStored: boolean): void {
    const matches = this.namesakes[this.nameOf(key)];
    this.signatureBytes.bytes += LINE_BYTES;
    this.compareBytes.bytes += matches * LINE_BYTES;
    this.lookUps.falseMatches += matches - Number(isStored);
  }

  private linesInBucket(bucket: number): number {
    let lines = 0;
    for (let name = bucket * SIGNATURES; name < (bucket + 1) * SIGNATURES; name++) lines += this.namesakes[name];
    return lines;
  }

  private nameOf(key: number): number {
    return scramble(key | 0) % this.namesakes.length;
  }

  private insert(key: number): number {
    const { freePlids } = this;
    if (this.fixedBuckets === 0 && this.size + 1 > this.load * this.buckets * BUCKET_WAYS) this.grow();
    const plid = freePlids.length > 0 ? freePlids.items[--freePlids.length] : this.nextPlid++;
    this.rows.reserve(this.nextPlid);
    this.keys.data[plid] = key;
    this.plids.set(key, plid);
    this.namesakes[this.nameOf(key)]++;
    return plid;
  }

  private remove(plid: number): void {
    const key = this.keys.data[plid];
    this.namesakes[this.nameOf(key)]--;
    this.plids.delete(key);
    this.keys.data[plid] = ZERO;
    this.freePlids.push(plid);
  }

  private grow(): void {
    const keys = this.keys.data;
    this.buckets = Math.ceil(this.buckets * GROWTH);
    this.namesakes = new Uint8Array(this.buckets * SIGNATURES);
    for (let plid = 0; plid < this.nextPlid; plid++) if (keys[plid] !== ZERO) this.namesakes[this.nameOf(keys[plid])]++;
  }
}
