/** Bit streams for every codec. A field is written most significant bit first, and so is each byte filled. */

/** The low `widthBits` (1 to 32) of `value`, read as a signed number. */
export function signExtend(value: number, widthBits: number): number {
  const shift = 32 - widthBits;
  return (value << shift) >> shift;
}

/** Whether a signed 32-bit value survives being cut to `widthBits` (1 to 32). */
export function fitsSigned(value: number, widthBits: number): boolean {
  return signExtend(value, widthBits) === value;
}

/** The number of bits set in a 32-bit value. */
export function countOnes(value: number): number {
  const pairs = value - ((value >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Whether `wordCount` words from `words[at]` on are all zero. */
export function isZero(words: Int32Array, at: number, wordCount: number): boolean {
  for (let i = at; i < at + wordCount; i++) if (words[i] !== 0) return false;
  return true;
}

/** The number of zero bits below the lowest one; 32 for zero. */
export function trailingZeros(value: number): number {
  return value === 0 ? 32 : 31 - Math.clz32(value & -value);
}

/** The width of a field that tells `count` things apart. */
export function indexBits(count: number): number {
  return count <= 1 ? 0 : 32 - Math.clz32(count - 1);
}

export class BitWriter {
  sizeBits = 0;
  private buffer = new Uint8Array(128);

  /** Appends the low `widthBits` (0 to 32) of `value`. */
  write(value: number, widthBits: number): void {
    if (this.sizeBits + widthBits > this.buffer.length * 8) this.grow();
    for (let left = widthBits; left > 0;) {
      const room = 8 - (this.sizeBits & 7);
      const taken = Math.min(room, left);
      left -= taken;
      this.buffer[this.sizeBits >>> 3] |= ((value >>> left) & ((1 << taken) - 1)) << (room - taken);
      this.sizeBits += taken;
    }
  }

  /** Pads with zeros to a whole number of bytes. */
  alignToByte(): void {
    this.write(0, -this.sizeBits & 7);
  }

  /** Shortens the stream to its last one bit, but not below `floorBits`. A `BitReader` supplies the zeros again. */
  dropTrailingZeros(floorBits = 0): void {
    while (this.sizeBits > floorBits && bitAt(this.buffer, this.sizeBits - 1) === 0) this.sizeBits--;
  }

  /** The stream, padded with zeros. It is a view, valid until the writer is next changed. */
  bytes(): Uint8Array {
    return this.buffer.subarray(0, Math.ceil(this.sizeBits / 8));
  }

  /** Empties the writer for reuse. */
  reset(): this {
    this.buffer.fill(0, 0, Math.ceil(this.sizeBits / 8));
    this.sizeBits = 0;
    return this;
  }

  private grow(): void {
    const larger = new Uint8Array(this.buffer.length * 2);
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

function bitAt(bytes: Uint8Array, positionBits: number): number {
  return (bytes[positionBits >>> 3] >>> (7 - (positionBits & 7))) & 1;
}

/** Reads what a `BitWriter` wrote. Past the end it reads zeros. */
export class BitReader {
  constructor(
    private readonly bytes: Uint8Array,
    public positionBits = 0,
  ) {}

  /** The next `widthBits` (0 to 32) as an unsigned number. */
  read(widthBits: number): number {
    let value = 0;
    for (let left = widthBits; left > 0;) {
      const index = this.positionBits >>> 3;
      const byte = index < this.bytes.length ? this.bytes[index] : 0;
      const room = 8 - (this.positionBits & 7);
      const taken = Math.min(room, left);
      value = (value << taken) | ((byte >>> (room - taken)) & ((1 << taken) - 1));
      left -= taken;
      this.positionBits += taken;
    }
    return value >>> 0;
  }

  /** The next `widthBits` (1 to 32) as a signed number. */
  readSigned(widthBits: number): number {
    return signExtend(this.read(widthBits), widthBits);
  }

  /** A second reader at the same position, for fields that are stored apart but used together. */
  fork(): BitReader {
    return new BitReader(this.bytes, this.positionBits);
  }

  alignToByte(): void {
    this.positionBits += -this.positionBits & 7;
  }
}

/** The same memory as 32-bit words. */
export function wordsOf(bytes: Uint8Array): Int32Array {
  return new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
}
