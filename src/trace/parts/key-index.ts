/** No entry, page, line or value. */
export const NONE = -1;

/** A map from whole numbers below 2^53, such as addresses and fingerprints, to 32-bit integers. Unlike Map, it boxes nothing. */
export class KeyIndex {
  size = 0;
  /** Pairs of key and item, so that a look-up touches one cache line. */
  private slots = new Float64Array(2 * 16).fill(NONE);
  private shift = 32 - 4;

  /** The item, or `NONE`. */
  get(key: number): number {
    return this.slots[this.probe(key) + 1] | 0;
  }

  set(key: number, item: number): void {
    const at = this.probe(key);
    if (this.slots[at] === NONE) this.size++;
    this.slots[at] = key;
    this.slots[at + 1] = item;
    if (4 * this.size > this.slots.length) this.grow();
  }

  delete(key: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let hole = this.probe(key);
    if (slots[hole] === NONE) return;
    this.size--;
    // Later keys of the run move up, unless that would put them before their home.
    for (let at = (hole + 2) & mask; slots[at] !== NONE; at = (at + 2) & mask) {
      if (((at - this.home(slots[at])) & mask) < ((at - hole) & mask)) continue;
      slots[hole] = slots[at];
      slots[hole + 1] = slots[at + 1];
      hole = at;
    }
    slots[hole] = slots[hole + 1] = NONE;
  }

  private home(key: number): number {
    return (Math.imul(key ^ Math.imul(key / 2 ** 32, 0x85ebca6b), 0x9e3779b1) >>> this.shift) << 1;
  }

  private probe(key: number): number {
    const { slots } = this;
    let at = this.home(key);
    while (slots[at] !== key && slots[at] !== NONE) at = (at + 2) & (slots.length - 1);
    return at;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(2 * old.length).fill(NONE);
    this.shift--;
    this.size = 0;
    for (let at = 0; at < old.length; at += 2) if (old[at] !== NONE) this.set(old[at], old[at + 1]);
  }
}
