const EACH_NIBBLE = 0x11111111;
const NIBBLE_TOPS = 0x88888888;

/** All bits up to the end of the nibble that holds `way`; every bit if none does. */
function upTo(ways: number, way: number): number {
  const difference = ways ^ Math.imul(way, EACH_NIBBLE);
  const found = (difference - EACH_NIBBLE) & ~difference & NIBBLE_TOPS;
  return found ^ (found - 1);
}

/** The LRU order of sets of 16 ways. A set is two words of 8 nibbles, from the newest way to the oldest. */
export class WayOrder {
  private readonly words: Int32Array;

  constructor(sets: number) {
    this.words = new Int32Array(2 * sets).map((_, at) => (at % 2 === 0 ? 0x76543210 : 0xfedcba98));
  }

  /** Makes the oldest way the newest, and returns it. */
  recycle(set: number): number {
    const { words } = this;
    const newer = words[2 * set];
    const way = words[2 * set + 1] >>> 28;
    words[2 * set] = (newer << 4) | way;
    words[2 * set + 1] = (words[2 * set + 1] << 4) | (newer >>> 28);
    return way;
  }

  touch(set: number, way: number): void {
    const { words } = this;
    const newer = words[2 * set];
    const older = words[2 * set + 1];
    const moved = upTo(newer, way);
    words[2 * set] = (newer & ~moved) | (((newer << 4) | way) & moved);
    if (moved !== -1 || newer >>> 28 === way) return;
    const movedOlder = upTo(older, way);
    words[2 * set + 1] = (older & ~movedOlder) | (((older << 4) | (newer >>> 28)) & movedOlder);
  }
}
