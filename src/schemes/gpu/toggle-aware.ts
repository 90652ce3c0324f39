/** Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 6. */
import { isZero } from '../../codecs/bits.js';
import { PACKET_CODECS } from '../../codecs/link-packets.js';
import type { Measure, Totals } from '../../engine/probes.js';
import { quotient } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { TRACE_LINE_BYTES } from './line-traffic.js';
import {
  ALL_LANES,
  allEncodings,
  costName,
  describeAll,
  describeLane,
  laneOf,
  type LinkSettings,
} from './link-designs.js';
import { type Lane, LinkSender, type SenderSettings, Sent } from './link-sender.js';
import { LINK_KINDS, POLICIES } from './link.js';
import { toggleAwareLink } from './toggle-aware-trace.js';
import { GPU_LINE_SIZES, hasChanged, NEEDS_CHANGES } from './wide-lines.js';

/** Every line is really encoded, and in the sweep seven times. */
const HEADLINE_PAGES = 128;
const SWEEP_PAGES = 8;
/** The row starts with the zero lines. Then come the counters of each lane of each sender. */
const ZERO_LINES = 0;
const FIRST_LANE = 1;

interface Sweep {
  key: string;
  width: number;
  units: number;
  /** Sends the lines of a page in address order; with `changed`, only those. */
  send(words: Int32Array, row: Float64Array, changed?: Uint8Array): void;
}

function sweepOf(encodings: readonly SenderSettings[], lanes: readonly Lane[], units: number): Sweep {
  const senders = encodings.map((settings) => new LinkSender(settings, lanes));
  const { lineBytes } = encodings[0];
  const senderWidth = lanes.length * Sent.Width;
  return {
    key: `toggle-aware ${JSON.stringify([encodings, lanes])}`,
    width: FIRST_LANE + senders.length * senderWidth,
    units,
    send(words, row, changed) {
      for (const sender of senders) sender.reset();
      for (let at = 0; at < words.length; at += lineBytes / 4) {
        if (changed && !hasChanged(changed, at, lineBytes)) continue;
        if (isZero(words, at, lineBytes / 4)) row[ZERO_LINES]++;
        else for (let i = 0; i < senders.length; i++) senders[i].send(words, at, row, FIRST_LANE + i * senderWidth);
      }
    },
  };
}

/** The chosen design, and all of them. */
function sweepsOf(settings: LinkSettings): Sweep[] {
  return [
    sweepOf([settings], [laneOf(settings)], HEADLINE_PAGES),
    sweepOf(allEncodings(settings), ALL_LANES, SWEEP_PAGES),
  ];
}

function figuresOf(chosen: Totals, all: Totals, settings: LinkSettings): SnapshotFigures | undefined {
  const counter =
    (offset: number): Measure =>
    (row) =>
      row[FIRST_LANE + offset];
  const [lines, flits, cost, rawCost] = [Sent.Lines, Sent.Flits, Sent.Cost, Sent.RawCost].map(counter);
  const { row } = chosen;
  if (lines(row) === 0) return undefined;
  const toggleRatio = rawCost(row) > 0 ? cost(row) / rawCost(row) : undefined;
  const ratioError = chosen.error((each) => cost(each) - (toggleRatio ?? 0) * rawCost(each));
  const error = quotient(ratioError, rawCost(row), 2) ?? 0;
  return {
    ...chosen.figures({
      baseline: (each) => settings.lineBytes * lines(each),
      // A side-band bit per line says whether it is compressed.
      transferred: (each) => settings.flitBytes * flits(each) + lines(each) / 8,
    }),
    metric:
      toggleRatio === undefined ? undefined : { name: costName(settings), value: toggleRatio, unit: 'ratio', error },
    note: 'a sequential sweep, without zero lines',
    details: {
      zeroLines: Math.round(row[ZERO_LINES]),
      toggles: Math.round(cost(row)),
      rawToggles: Math.round(rawCost(row)),
      ...describeLane(row.subarray(FIRST_LANE), settings, 6),
      byDesign: { measuredBytes: all.measuredBytes, ...describeAll(all.row.subarray(FIRST_LANE), settings) },
    },
  };
}

const NEEDS_DATA: NotApplicable = { needs: 'lines that are not all zero' };

export const toggleAware = defineScheme({
  id: 'toggle-aware',
  family: 'gpu',
  title: 'Toggle-aware link compression',
  idea:
    'Compression sends fewer bits but more random ones, so wires can switch more often. Energy Control (EC) weighs the ' +
    'flits saved against the toggles added for each line. Metadata Consolidation (MC) gathers prefixes, so that payloads stay aligned.',
  citation: 'G. Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", 2016, chapter 6',
  readings: [
    'EC2 squares the compression ratio, as section 6.7.1 says, and not the toggle ratio. A line that saves no flit is sent raw.',
    'MC puts the prefixes first, where a decoder can find them. Bits go out most significant first, and a packet is padded with zeros.',
    'On a DRAM bus the cost is the zeros sent after inversion of each byte. On a chip it is toggles, without inversion.',
    'Lines go out in address order, and the first flit of a page is free. On a series, changed lines stand in for write-backs.',
    'The comparison of all designs in the details rests on a few pages unless --exact is given. Only the chosen design has a stated error.',
    'Zero lines are left out, as in the thesis. Its Fibonacci codec is not defined there, and is left out too.',
    "On a trace, fills and write-backs have wires of their own. Lines have the baseline's 64 bytes, and flits shrink with them. All designs are compared on 32 lines in every 8192.",
    'There a zero line is only a flag of 2 bits, which all lines carry. The off-chip bytes include that saving; the toggles and the ratios in the details do not.',
  ],
  published: {
    summary:
      'Compression adds 25-44% bandwidth and 12-20% toggles on discrete-GPU workloads; EC cuts the toggles by 6-16%.',
  },
  parameters: {
    codec: { type: 'choice', default: 'cpack', choices: PACKET_CODECS, description: 'The codec of the headline.' },
    policy: { type: 'choice', default: 'ec2', choices: POLICIES, description: 'When a line is sent compressed.' },
    consolidate: { type: 'boolean', default: false, description: 'Metadata Consolidation.' },
    link: { type: 'choice', default: 'on-chip', choices: LINK_KINDS, description: 'Whose cost counts.' },
    lineBytes: { type: 'choice', default: 128, choices: GPU_LINE_SIZES, description: 'The size of a line.' },
    traceLineBytes: TRACE_LINE_BYTES,
    flitBytes: { type: 'choice', default: 32, choices: [4, 8, 16, 32], description: 'The width of the link.' },
    utilization: {
      type: 'number',
      default: 0,
      min: 0,
      max: 0.99,
      description: 'How busy the link is; EC minds it above 0.5.',
    },
  },

  snapshot(use, settings) {
    const [chosen, all] = sweepsOf(settings).map(({ send, ...probe }) =>
      use.sample({ ...probe, unit: PAGE_SAMPLE.unit, measure: (batch, row) => send(batch.words, row) }),
    );
    return () => figuresOf(chosen(), all(), settings) ?? NEEDS_DATA;
  },

  series(use, settings) {
    const [chosen, all] = sweepsOf(settings).map(({ send, ...probe }) =>
      use.history({
        ...probe,
        alignedPages: 1,
        follow: (_, row) => (__, after, changed) => send(after.words, row, changed),
      }),
    );
    return () => figuresOf(chosen(), all(), settings) ?? NEEDS_CHANGES;
  },

  trace: (use, settings) => toggleAwareLink(use, settings, settings.traceLineBytes),
});
