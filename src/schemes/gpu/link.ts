/** What it costs to send flits, and Energy Control's choice between a line and its packet. */
import { type BitWriter, countOnes } from '../../codecs/bits.js';

export const LINK_KINDS = ['on-chip', 'dram'] as const;
/** The index is the power of the compression ratio in Energy Control's test. */
export const POLICIES = ['always', 'ec1', 'ec2'] as const;

/** Above this, a link counts as busy. */
const BUSY_UTILIZATION = 0.5;

/** Data bus inversion sends a byte with more than four zeros inverted, and its flag as one more zero. */
export function zerosWithInversion(word: number): number {
  let zeros = 0;
  for (let shift = 0; shift < 32; shift += 8) {
    const ones = countOnes((word >>> shift) & 0xff);
    zeros += Math.min(8 - ones, ones + 1);
  }
  return zeros;
}

export function sendsCompressed(
  policy: number,
  ratio: number,
  rawCost: number,
  packetCost: number,
  utilization: number,
): boolean {
  if (ratio <= 1) return false;
  const gain = utilization > BUSY_UTILIZATION ? ratio / (1 - utilization) : ratio;
  return policy === 0 || gain ** policy * rawCost > packetCost;
}

/** Copies a stream into words, most significant bit first, and pads it with zeros. */
export function loadPacket(stream: BitWriter, packet: Int32Array): void {
  const bytes = stream.bytes();
  packet.fill(0);
  for (let at = 0; at < bytes.length; at++) packet[at >> 2] |= bytes[at] << (24 - 8 * (at & 3));
}

/** The wires of one direction. On a chip a toggle costs; on a DRAM bus a zero does, whatever came before. */
export class Link {
  private readonly wires: Int32Array;
  private isIdle = true;

  constructor(
    private readonly kind: string,
    flitBytes: number,
  ) {
    this.wires = new Int32Array(flitBytes / 4);
  }

  /** The next flit will be free of toggles. */
  reset(): void {
    this.isIdle = true;
  }

  /** Of `wordCount` words, which are whole flits. */
  cost(words: Int32Array, at: number, wordCount: number): number {
    const { wires } = this;
    let cost = 0;
    if (this.kind === 'dram') {
      for (let i = at; i < at + wordCount; i++) cost += zerosWithInversion(words[i]);
      return cost;
    }
    if (!this.isIdle) for (let i = 0; i < wires.length; i++) cost += countOnes(wires[i] ^ words[at + i]);
    for (let i = at + wires.length; i < at + wordCount; i++) cost += countOnes(words[i] ^ words[i - wires.length]);
    return cost;
  }

  send(words: Int32Array, at: number, wordCount: number): void {
    const { wires } = this;
    for (let i = 0; i < wires.length; i++) wires[i] = words[at + wordCount - wires.length + i];
    this.isIdle = false;
  }
}
