/** A toggle-aware link that carries a trace's fills one way and its write-backs the other. */
import { isZero } from '../../codecs/bits.js';
import type { Design, TraceUse } from '../../trace/design.js';
import { quotient } from '../details.js';
import { lineTraffic, type Transfer } from './line-traffic.js';
import {
  ALL_LANES,
  allEncodings,
  costName,
  describeAll,
  describeLane,
  laneOf,
  type LinkSettings,
} from './link-designs.js';
import { LinkSender, Sent } from './link-sender.js';

const MIN_FLIT_BYTES = 4;
/** Says whether a line is zero, compressed or raw. */
const FLAG_BITS = 2;
/** All 42 designs together cost too much for every line, so they hear the first lines of each period. */
const SWEEP_LINES = 32;
const SWEEP_PERIOD_LINES = 8192;
const SENDER_WIDTH = ALL_LANES.length * Sent.Width;

/** The wires of one direction. */
class Direction {
  readonly sent = new Float64Array(Sent.Width);
  readonly swept: Float64Array;
  zeroLines = 0;
  private readonly sender: LinkSender;
  private readonly sweepers: LinkSender[];

  constructor(private readonly settings: LinkSettings) {
    this.sender = new LinkSender(settings, [laneOf(settings)]);
    this.sweepers = allEncodings(settings).map((encoding) => new LinkSender(encoding, ALL_LANES));
    this.swept = new Float64Array(this.sweepers.length * SENDER_WIDTH);
  }

  send(words: Int32Array, at: number): void {
    if (isZero(words, at, this.settings.lineBytes / 4)) {
      this.zeroLines++;
      return;
    }
    const phase = this.sent[Sent.Lines] % SWEEP_PERIOD_LINES;
    this.sender.send(words, at, this.sent, 0);
    if (phase >= SWEEP_LINES) return;
    for (let index = 0; index < this.sweepers.length; index++) {
      if (phase === 0) this.sweepers[index].reset();
      this.sweepers[index].send(words, at, this.swept, index * SENDER_WIDTH);
    }
  }
}

const sumOf = (a: Float64Array, b: Float64Array): Float64Array => a.map((count, at) => count + b[at]);

export function toggleAwareLink(use: TraceUse, given: LinkSettings, lineBytes: number): Design {
  const flitBytes = Math.max(MIN_FLIT_BYTES, (given.flitBytes * lineBytes) / given.lineBytes);
  const settings = { ...given, lineBytes, flitBytes };
  const [fills, writeBacks] = [new Direction(settings), new Direction(settings)];
  const transfer: Transfer = (_line, words, at, isWrite) => (isWrite ? writeBacks : fills).send(words, at);
  return {
    ...lineTraffic(use, lineBytes, transfer),
    finish() {
      const [sent, swept] = [sumOf(fills.sent, writeBacks.sent), sumOf(fills.swept, writeBacks.swept)];
      const zeroLines = fills.zeroLines + writeBacks.zeroLines;
      use.traffic.reads.bytes = flitBytes * fills.sent[Sent.Flits];
      use.traffic.writes.bytes = flitBytes * writeBacks.sent[Sent.Flits];
      use.traffic.cause('flags').bytes = Math.ceil((FLAG_BITS * (sent[Sent.Lines] + zeroLines)) / 8);
      const value = quotient(sent[Sent.Cost], sent[Sent.RawCost]);
      return {
        metric: value === null ? undefined : { name: costName(settings), value, unit: 'ratio' },
        details: {
          flitBytes,
          zeroLines,
          toggles: sent[Sent.Cost],
          rawToggles: sent[Sent.RawCost],
          ...describeLane(sent, settings, 6),
          byDesign: { measuredBytes: lineBytes * swept[Sent.Lines], ...describeAll(swept, settings) },
        },
      };
    },
  };
}
