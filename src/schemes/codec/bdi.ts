import { BaseDeltaCodec } from '../../codecs/base-delta.js';
import { BDI_CODE_COUNT, BDI_NET_BITS, BDI_SIZE_BYTES, BdiCode } from '../../codecs/bdi.js';
import type { Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient, sampledRatio, weightedSum } from '../details.js';
import { bdiHistogram, histogramPageBytes } from '../line-histograms.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { packingDetails, packingProbe } from './bdi-packing.js';
import { bdiSeries } from './bdi-series.js';
import { BdiCache } from './bdi-trace.js';
import { EACH_LINE_ONCE } from './bound.js';

/** A codec's sizes, by code. Code 0 is the zero line. */
type Sizes = readonly { sizeBytes: number; netBits: number }[];

const BDI_SIZES: Sizes = Array.from(BDI_SIZE_BYTES, (sizeBytes, code) => ({ sizeBytes, netBits: BDI_NET_BITS[code] }));
const BASE_COUNTS = [0, 1, 2, 3];

function netBytes(sizes: Sizes): Measure {
  return (linesByCode) => weightedSum(linesByCode, 0, sizes.length, (code) => sizes[code].netBits / 8);
}

/** The paper's ratio, which counts the payload alone, and the net one. */
function ratios(sizes: Sizes, linesByCode: Float64Array): Details {
  const inputBytes = weightedSum(linesByCode, 0, sizes.length, () => LINE_BYTES);
  const payloadBytes = weightedSum(linesByCode, 0, sizes.length, (code) => sizes[code].sizeBytes);
  return {
    paperRatio: quotient(inputBytes, payloadBytes),
    netRatio: quotient(inputBytes, netBytes(sizes)(linesByCode)),
  };
}

function ratioDetails(sizes: Sizes, linesByCode: Float64Array): Details {
  return { ...ratios(sizes, linesByCode), withoutZeroLines: ratios(sizes, linesByCode.with(BdiCode.Zeros, 0)) };
}

function baseDeltaProbe(codec: BaseDeltaCodec): SampleProbe {
  return {
    key: `base-delta:${codec.baseCount}`,
    width: BDI_CODE_COUNT,
    ...PAGE_SAMPLE,
    measure({ words }, linesByCode) {
      for (let at = 0; at < words.length; at += LINE_BYTES / 4) linesByCode[codec.code(words, at)]++;
    },
  };
}

function baseDeltaDetails({ baseCount, forms }: BaseDeltaCodec, totals: Totals): Details {
  const lineCount = totals.inputBytes / LINE_BYTES;
  return {
    bases: baseCount,
    sampledBytes: totals.measuredBytes,
    ...ratioDetails(forms, totals.row),
    netRatioError: sampledRatio(totals, netBytes(forms)).error,
    shareByEncoding: Object.fromEntries(
      forms.map(({ name }, code) => [name, quotient(totals.row[code], lineCount, 3)]),
    ),
  };
}

export const bdi = defineScheme({
  id: 'bdi',
  family: 'codec',
  title: 'Base-Delta-Immediate',
  idea:
    'The values in a 64-byte line are often near one another or near zero. BDI stores one of them in full and each ' +
    'element as a narrow difference from it or from zero, so that one vector addition restores the line.',
  citation: 'Pekhimenko, "Practical Data Compression for Modern Memory Hierarchies", chapter 3',
  readings: [
    'The 4-bit code and the mask of one bit per element are counted. The paper keeps them in the cache tags and ' +
      'leaves them out; that figure is paperRatio.',
    'Elements are little-endian. A delta is the element minus the base, and wraps at the width of the element.',
    'B+Δ opens a new base, in element order, whenever none is near enough. All bases share one delta width.',
    'Cache packing feeds the lines of 2 MiB windows to the sets in address order. It weighs cold lines like hot ' +
      "ones, so it is not the paper's figure, which counts the lines that a running cache holds.",
    'The simulated cache has room for the widest mask in every tag. Its lines leave uncompressed; linkRatio is what ' +
      'sending their payloads alone would gain.',
  ],
  published: {
    summary:
      '1.53x in a 2 MB L2 cache, without metadata and capped at 2x; SPEC CPU2006, TPC-H and Apache on 32-bit x86',
    ratio: 1.53,
  },
  parameters: {
    segmentBytes: {
      type: 'choice',
      default: 8,
      choices: [1, 8],
      description: 'The unit of data in the simulated cache. The design has 8; the published results use 1.',
    },
  },

  trace: (use, { segmentBytes }) => new BdiCache(use, segmentBytes),

  perPage: () => ({ measure: 'capacity', bytes: histogramPageBytes(bdiHistogram, (code) => BDI_NET_BITS[code] / 8) }),

  snapshot(use) {
    const histogram = use.count(bdiHistogram.probe);
    const packing = use.sample(packingProbe);
    const baseDelta = BASE_COUNTS.map((baseCount) => {
      const codec = new BaseDeltaCodec(baseCount);
      return { codec, totals: use.sample(baseDeltaProbe(codec)) };
    });
    return () => {
      const totals = histogram();
      const stored = netBytes(BDI_SIZES);
      return {
        ...totals.figures({ stored, transferred: stored, bound: EACH_LINE_ONCE }),
        note: 'codec alone: placing the lines costs more',
        details: {
          ...ratioDetails(BDI_SIZES, totals.row),
          linesByEncoding: Object.fromEntries(Object.entries(BdiCode).map(([name, code]) => [name, totals.row[code]])),
          baseDelta: baseDelta.map((each) => baseDeltaDetails(each.codec, each.totals())),
          cachePacking: packingDetails(packing()),
        },
      };
    };
  },

  series: bdiSeries,
});
