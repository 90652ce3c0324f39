/** The redundancy map of the 2DCC thesis (3.1): what Huffman coding saves within each line, and between lines. */
import type { SampleProbe, Totals, Use } from '../../engine/probes.js';
import type { Details } from '../../report/report.js';
import { LINE_BYTES, MiB } from '../../units.js';
import { quotient } from '../details.js';
import { SMALL_PAGE_SAMPLE } from '../samples.js';
import { previousCopies } from './copies.js';
import { huffmanBits } from './huffman.js';
import { WINDOW_BYTES, windowsOf } from './packing.js';

/** The thesis codes the image of a 1 MB cache. */
const IMAGE_LINES = MiB / LINE_BYTES;

const withinLinesProbe: SampleProbe = {
  key: 'huffman-within-lines',
  width: 1,
  ...SMALL_PAGE_SAMPLE,
  measure({ bytes }, row) {
    const byValue = new Uint8Array(256);
    const counts = new Int32Array(LINE_BYTES);
    for (let at = 0; at < bytes.length; at += LINE_BYTES) {
      for (let i = at; i < at + LINE_BYTES; i++) byValue[bytes[i]]++;
      let distinct = 0;
      for (let i = at; i < at + LINE_BYTES; i++) {
        if (byValue[bytes[i]] > 0) counts[distinct++] = byValue[bytes[i]];
        byValue[bytes[i]] = 0;
      }
      row[0] += huffmanBits(counts.subarray(0, distinct));
    }
  },
};

/** The row holds the bits of the codes, and the distinct lines. */
const betweenLinesProbe: SampleProbe = {
  key: 'huffman-between-lines',
  width: 2,
  ...windowsOf(WINDOW_BYTES),
  measure(batch, row) {
    const previous = batch.column(previousCopies);
    const symbols = new Int32Array(previous.length);
    for (let start = 0; start < previous.length; start += IMAGE_LINES) {
      const counts = new Int32Array(IMAGE_LINES);
      let distinct = 0;
      for (let line = start; line < Math.min(previous.length, start + IMAGE_LINES); line++) {
        symbols[line] = previous[line] < start ? distinct++ : symbols[previous[line]];
        counts[symbols[line]]++;
      }
      row[0] += huffmanBits(counts.subarray(0, distinct));
      row[1] += distinct;
    }
  },
};

const saving = ({ row, inputBytes }: Totals, tableBytes = 0): number | null =>
  quotient(inputBytes - row[0] / 8 - tableBytes, inputBytes, 4);

/** The thesis counts no code table. Between lines that flatters any data, since the table holds every distinct line. */
export function redundancyMap(use: Use): () => Details {
  const within = use.sample(withinLinesProbe);
  const between = use.sample(betweenLinesProbe);
  return () => ({
    withinLines: saving(within()),
    betweenLines: saving(between()),
    betweenLinesWithTable: saving(between(), between().row[1] * LINE_BYTES),
  });
}
