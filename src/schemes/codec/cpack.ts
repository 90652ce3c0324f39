import { CPACK_PATTERNS, CpackCodec } from '../../codecs/cpack.js';
import type { Measure, SampleProbe, Totals } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { changeFigures, changeProbe, shareOfChanged } from '../cache/changes.js';
import { LAYOUT_SAMPLE, sharesOf } from '../cache/packing.js';
import { compressionFactor } from '../cache/scc-layout.js';
import { PAGE_HISTORY } from '../changes.js';
import { sampledRatio } from '../details.js';
import { PAGE_SAMPLE } from '../samples.js';
import { defineScheme } from '../scheme.js';
import { EACH_LINE_ONCE } from './bound.js';
import { cpackLink } from './cpack-trace.js';

const LINE_WORDS = LINE_BYTES / 4;
const SIZE_FIELD_BYTES = 7 / 8;
/** Sixteen 2-bit codes. Every other line is larger. */
const ZERO_LINE_BYTES = 4;
/** Indexed by compression factor, with zero lines apart at the end. */
const CLASS_NAMES = ['over32B', 'within32B', 'within16B', 'within8B', 'zero'];

const Row = { ZeroLines: 4, Bytes: 5, Width: 6 } as const;

function sizeProbe(codec: CpackCodec): SampleProbe {
  return {
    key: `cpack-sizes-${codec.entries}`,
    width: Row.Width,
    ...LAYOUT_SAMPLE,
    measure({ words }, row) {
      for (let at = 0; at < words.length; at += LINE_WORDS) {
        const sizeBytes = codec.sizeBytes(words, at);
        row[sizeBytes === ZERO_LINE_BYTES ? Row.ZeroLines : compressionFactor(sizeBytes)]++;
        row[Row.Bytes] += sizeBytes;
      }
    },
  };
}

export function patternProbe(codec: CpackCodec): SampleProbe {
  return {
    key: `cpack-patterns-${codec.entries}`,
    width: CPACK_PATTERNS.length,
    ...PAGE_SAMPLE,
    measure({ words }, row) {
      for (let at = 0; at < words.length; at += LINE_WORDS) codec.countPatterns(words, at, row);
    },
  };
}

export function patternShares({ row, inputBytes }: Totals): Details {
  const names = CPACK_PATTERNS.map(({ name }) => name);
  return sharesOf(names, row, 0, inputBytes / 4);
}

const stored: Measure = (row) => row[Row.Bytes] + SIZE_FIELD_BYTES * (row[0] + row[1] + row[2] + row[3] + row[4]);

const Change = { Grown: 1, LargerClass: 2, Width: 3 } as const;

export const cpack = defineScheme({
  id: 'cpack',
  family: 'codec',
  title: 'C-Pack',
  idea:
    'Each 32-bit word of a line is coded as zero, as one byte, as a match with all or the upper bytes of an earlier ' +
    'word of the line, or in full. The decoder rebuilds the dictionary, so lines share no state. C-Pack+Z also ' +
    'stores nothing for a zero line.',
  citation:
    'Chen, Yang, Dick, Shang and Lekatsas, "C-Pack: A High-Performance Microprocessor Cache Compression Algorithm", ' +
    'as described in Yang and others, "Chip Multiprocessor Cooperative Cache Compression and Migration", and Nguyen ' +
    'and Wentzlaff, "MORC: A Manycore-Oriented Compressed Cache"',
  readings: [
    'The codes are those of its forerunner PBPM, with a 4-bit index.',
    'Words are little-endian. The dictionary is a FIFO that starts each line empty, and empty slots match nothing.',
    'A 7-bit size per line is counted. With +Z, a size of 0 marks a zero line.',
    'On a trace it compresses the memory link. A line takes whole bursts, and their count travels with it; one ' +
      'that needs them all goes raw.',
  ],
  published: {
    summary: 'just over 1.6x as C-Pack+Z in a YACC cache, on SPEC CPU2006 and CRONO (Panda and Seznec)',
    ratio: 1.6,
  },
  parameters: {
    entries: { type: 'choice', default: 16, choices: [2, 4, 8, 16], description: 'Dictionary words; 8 gives PBPM' },
    burstBytes: { type: 'choice', default: 16, choices: [8, 16, 32], description: 'The unit of the simulated link' },
  },

  trace: (use, { entries, burstBytes }) => cpackLink(use, new CpackCodec(entries), burstBytes),

  snapshot(use, { entries }) {
    const codec = new CpackCodec(entries);
    const sizes = use.sample(sizeProbe(codec));
    const patterns = use.sample(patternProbe(codec));
    return () => ({
      ...sizes().figures({ stored, transferred: stored, bound: EACH_LINE_ONCE }),
      note: 'codec alone: placing the lines costs more',
      details: {
        sampledBytes: sizes().measuredBytes,
        gross: sampledRatio(sizes(), (row) => row[Row.Bytes]),
        plusZ: sampledRatio(sizes(), (row) => stored(row) - ZERO_LINE_BYTES * row[Row.ZeroLines]),
        lineShares: sharesOf(CLASS_NAMES, sizes().row, 0, sizes().inputBytes / LINE_BYTES),
        wordShares: patternShares(patterns()),
      },
    });
  },

  series(use, { entries }) {
    const codec = new CpackCodec(entries);
    const shape = { key: `cpack-changes-${entries}`, width: Change.Width, ...PAGE_HISTORY };
    const changes = use.history(
      changeProbe(shape, () => (before, after, line, row) => {
        const oldBytes = codec.sizeBytes(before.words, line * LINE_WORDS);
        const newBytes = codec.sizeBytes(after.words, line * LINE_WORDS);
        if (newBytes > oldBytes) row[Change.Grown]++;
        if (compressionFactor(newBytes) < compressionFactor(oldBytes)) row[Change.LargerClass]++;
      }),
    );
    return () =>
      changeFigures(changes(), 'changed lines that grow', Change.Grown, {
        toLargerClass: shareOfChanged(changes(), Change.LargerClass),
      });
  },
});
