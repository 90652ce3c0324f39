// A scheme of your own. Run it with:
//   memfold analyze --pid PID --plugin examples/custom-scheme.js --schemes shared-prefix --set shared-prefix.prefixBytes=4
import { defineScheme } from 'memfold';

const LINE_BYTES = 64;
const WORD_BYTES = 8;
const WORDS_PER_LINE = LINE_BYTES / WORD_BYTES;

// The counters of a row.
const LINES = 0;
const PACKED_LINES = 1;

/** Whether every word of a line has the same top bytes as the first. Words are little-endian. */
function sharesPrefix(bytes, start, prefixBytes) {
  for (let word = start + WORD_BYTES; word < start + LINE_BYTES; word += WORD_BYTES) {
    for (let at = WORD_BYTES - prefixBytes; at < WORD_BYTES; at++) {
      if (bytes[word + at] !== bytes[start + at]) return false;
    }
  }
  return true;
}

export default defineScheme({
  id: 'shared-prefix',
  family: 'codec',
  title: 'One prefix for a line of pointers',
  idea: 'When the eight words of a line agree in their top bytes, as pointers into one heap do, those are stored once.',
  citation: 'An example; it is not published.',
  readings: ['One bit per line says whether it is packed.'],
  published: { summary: 'None.' },
  parameters: {
    prefixBytes: { type: 'integer', default: 3, min: 1, max: 7, description: 'The top bytes that must agree.' },
  },

  snapshot(use, { prefixBytes }) {
    const sample = use.sample({
      key: `prefixes of ${prefixBytes} bytes`,
      width: 2,
      unit: { alignedPages: 1 },
      units: 1024,
      measure({ bytes }, row) {
        for (let start = 0; start < bytes.length; start += LINE_BYTES) {
          row[LINES]++;
          if (sharesPrefix(bytes, start, prefixBytes)) row[PACKED_LINES]++;
        }
      },
    });
    const savedBytesPerLine = (WORDS_PER_LINE - 1) * prefixBytes;
    return () => {
      const { row, figures } = sample();
      return {
        ...figures({
          stored: (counts) => counts[LINES] * (LINE_BYTES + 1 / 8) - counts[PACKED_LINES] * savedBytesPerLine,
        }),
        details: { packedShare: row[PACKED_LINES] / row[LINES] },
      };
    };
  },
});
