/** Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 6. */
import { PACKET_CODECS } from '../../codecs/link-packets.js';
import type { Measure, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { quotient } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { type Lane, LinkSender, type SenderSettings, Sent } from './link-sender.js';
import { LINK_KINDS, POLICIES } from './link.js';
import { GPU_LINE_SIZES, hasChanged, NEEDS_CHANGES } from './wide-lines.js';

type Settings = SenderSettings & { link: string; policy: string };

/** Every line is really encoded, and in the sweep seven times. */
const HEADLINE_PAGES = 128;
const SWEEP_PAGES = 8;
const ALL_LANES: Lane[] = LINK_KINDS.flatMap((link) => POLICIES.map((_, policy) => ({ link, policy })));
const ALL_ENCODINGS = PACKET_CODECS.flatMap((codec) =>
  (codec === 'bdi' ? [false] : [false, true]).map((consolidate) => ({ codec, consolidate })),
);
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
        let bits = 0;
        for (let i = at; i < at + lineBytes / 4; i++) bits |= words[i];
        if (bits === 0) row[ZERO_LINES]++;
        else for (let i = 0; i < senders.length; i++) senders[i].send(words, at, row, FIRST_LANE + i * senderWidth);
      }
    },
  };
}

/** The chosen design, and all of them. */
function sweepsOf(settings: Settings): Sweep[] {
  const lane = { link: settings.link, policy: POLICIES.findIndex((name) => name === settings.policy) };
  const encodings = ALL_ENCODINGS.map((encoding) => ({ ...settings, ...encoding }));
  return [sweepOf([settings], [lane], HEADLINE_PAGES), sweepOf(encodings, ALL_LANES, SWEEP_PAGES)];
}

function describeLane(row: Float64Array, lane: number, { lineBytes, flitBytes }: Settings, digits: number): Details {
  const sent = row.subarray(FIRST_LANE + lane * Sent.Width);
  return {
    bandwidthRatio: quotient(lineBytes * sent[Sent.Lines], flitBytes * sent[Sent.Flits], digits),
    toggleRatio: quotient(sent[Sent.Cost], sent[Sent.RawCost], digits),
    declinedShare: quotient(sent[Sent.Declined], sent[Sent.Compressible], digits),
  };
}

function describeAll({ row, measuredBytes }: Totals, settings: Settings): Details {
  const designs = ALL_ENCODINGS.flatMap(({ codec, consolidate }) =>
    ALL_LANES.map(({ link, policy }) => `${codec}${consolidate ? '+mc' : ''} ${link} ${POLICIES[policy]}`),
  );
  return {
    measuredBytes,
    ...Object.fromEntries(designs.map((name, lane) => [name, describeLane(row, lane, settings, 3)])),
  };
}

function figuresOf(chosen: Totals, all: Totals, settings: Settings): SnapshotFigures | undefined {
  const counter =
    (offset: number): Measure =>
    (row) =>
      row[FIRST_LANE + offset];
  const [lines, flits, cost, rawCost] = [Sent.Lines, Sent.Flits, Sent.Cost, Sent.RawCost].map(counter);
  const { row } = chosen;
  if (lines(row) === 0) return undefined;
  const toggleRatio = rawCost(row) > 0 ? cost(row) / rawCost(row) : undefined;
  const ratioError = chosen.error((each) => cost(each) - (toggleRatio ?? 0) * rawCost(each));
  const name = `${settings.link === 'dram' ? 'zeros sent' : 'toggles'}, over those without compression`;
  return {
    ...chosen.figures({
      baseline: (each) => settings.lineBytes * lines(each),
      // A side-band bit per line says whether it is compressed.
      transferred: (each) => settings.flitBytes * flits(each) + lines(each) / 8,
    }),
    metric: toggleRatio === undefined ? undefined : { name, value: toggleRatio, unit: 'ratio' },
    note: 'a sequential sweep, without zero lines',
    details: {
      metricError: quotient(ratioError, rawCost(row), 2),
      zeroLines: Math.round(row[ZERO_LINES]),
      toggles: Math.round(cost(row)),
      rawToggles: Math.round(rawCost(row)),
      ...describeLane(row, 0, settings, 6),
      byDesign: describeAll(all, settings),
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
});
