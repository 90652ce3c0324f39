import { BitWriter } from '../../codecs/bits.js';
import { type PacketCodec, packetCodec } from '../../codecs/link-packets.js';
import { Link, loadPacket, sendsCompressed } from './link.js';

export interface SenderSettings {
  codec: string;
  consolidate: boolean;
  lineBytes: number;
  flitBytes: number;
  utilization: number;
}

/** A kind of link, and an index into `POLICIES`. */
export interface Lane {
  link: string;
  policy: number;
}

/** The counters of one lane. `Lines` leaves out zero lines, and `Declined` are compressible but sent raw. */
export const Sent = { Lines: 0, Compressible: 1, Declined: 2, Flits: 3, Cost: 4, RawCost: 5, Width: 6 } as const;

/** Encodes each line once, and sends it down several lanes, each beside a link that never compresses. */
export class LinkSender {
  private readonly codec: PacketCodec;
  private readonly stream = new BitWriter();
  private readonly packet: Int32Array;
  private readonly lanes: { policy: number; link: Link; plain: Link }[];

  constructor(
    private readonly settings: SenderSettings,
    lanes: readonly Lane[],
  ) {
    const { codec, lineBytes, flitBytes, consolidate } = settings;
    this.codec = packetCodec(codec, lineBytes, consolidate);
    this.packet = new Int32Array(lineBytes / 4);
    this.lanes = lanes.map(({ link, policy }) => ({
      policy,
      link: new Link(link, flitBytes),
      plain: new Link(link, flitBytes),
    }));
  }

  reset(): void {
    for (const { link, plain } of this.lanes) {
      link.reset();
      plain.reset();
    }
  }

  /** Adds a line that is not all zero to the counters of each lane, from `row[first]` on. */
  send(words: Int32Array, at: number, row: Float64Array, first: number): void {
    const { packet, stream } = this;
    const { flitBytes, utilization } = this.settings;
    this.codec.encode(words, at, stream.reset());
    const flitWords = flitBytes / 4;
    const packetWords = flitWords * Math.ceil(stream.sizeBits / (8 * flitBytes));
    const ratio = packet.length / packetWords;
    if (ratio > 1) loadPacket(stream, packet);
    for (let lane = 0, part = first; lane < this.lanes.length; lane++, part += Sent.Width) {
      const { policy, link, plain } = this.lanes[lane];
      const rawCost = link.cost(words, at, packet.length);
      const packetCost = ratio > 1 ? link.cost(packet, 0, packetWords) : rawCost;
      const isCompressed = sendsCompressed(policy, ratio, rawCost, packetCost, utilization);
      row[part + Sent.Lines]++;
      row[part + Sent.Compressible] += Number(ratio > 1);
      row[part + Sent.Declined] += Number(ratio > 1 && !isCompressed);
      row[part + Sent.Flits] += (isCompressed ? packetWords : packet.length) / flitWords;
      row[part + Sent.Cost] += isCompressed ? packetCost : rawCost;
      row[part + Sent.RawCost] += plain.cost(words, at, packet.length);
      if (isCompressed) link.send(packet, 0, packetWords);
      else link.send(words, at, packet.length);
      plain.send(words, at, packet.length);
    }
  }
}
