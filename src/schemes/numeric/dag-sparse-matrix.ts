/** Stevenson, "Fine-Grain In-Memory Deduplication for Large-Scale Workloads", sections 5.2 to 5.7. */
import { sumOf } from '../../arithmetic.js';
import type { ArraySet, ArrayTools } from '../../arrays/array-set.js';
import type { ByRegion, Details } from '../../report/report.js';
import { quotient } from '../details.js';
import { DagStore, PLID_BYTES } from '../memory/dag-store.js';
import { LINE_OVERHEAD_BYTES } from '../memory/line-dedup-layout.js';
import { STEVENSON } from '../memory/line-dedup.js';
import { defineScheme, type NotApplicable, type SnapshotFigures } from '../scheme.js';
import { forEachLeaf, MATRIX_FORMATS, type Segment } from './matrix-formats.js';
import { csrBytes, type MatrixArray, readMatrix } from './sparse-matrix.js';

const FORMAT_NAMES = Object.keys(MATRIX_FORMATS) as (keyof typeof MATRIX_FORMATS)[];

/** The unique lines of one format's DAGs, which share a store. */
function countLines(segments: readonly Segment[], lineBytes: number): number {
  const store = new DagStore({ lineBytes, pathCompaction: true, dataCompaction: false });
  const leafWords = lineBytes / 4;
  for (const segment of segments)
    store.addSparse((addLeaf) => forEachLeaf(segment, leafWords, addLeaf), Math.ceil(segment.wordCount / leafWords));
  return store.lineCount;
}

interface MatrixResult {
  inputBytes: number;
  storedBytes: number;
  details: Details;
}

async function measure(
  array: MatrixArray,
  tools: ArrayTools,
  lineBytes: number,
  wanted: string,
): Promise<MatrixResult> {
  const matrix = await readMatrix(array, tools);
  const { rowCount, columnCount, rows, valueWords } = matrix;
  const baselineBytes = csrBytes(matrix);
  const vectorBytes = 4 * valueWords * (rowCount + columnCount);
  const formats = [];
  for (const format of FORMAT_NAMES.filter((name) => wanted === 'best' || wanted === name)) {
    await tools.pace();
    const segments = MATRIX_FORMATS[format](matrix);
    const lines = countLines(segments, lineBytes);
    formats.push({
      format,
      lines,
      netBytes: (lineBytes + LINE_OVERHEAD_BYTES) * lines + PLID_BYTES * segments.length,
      compaction: quotient(baselineBytes, lineBytes * lines),
      workingSetCompaction: quotient(baselineBytes + vectorBytes, lineBytes * lines + vectorBytes),
    });
  }
  const best = formats.reduce((least, each) => (each.netBytes < least.netBytes ? each : least));
  return {
    inputBytes: array.spec.csr ? baselineBytes : array.length * array.elementBytes,
    storedBytes: best.netBytes,
    details: {
      rows: rowCount,
      columns: columnCount,
      entries: rows.length,
      csrBytes: baselineBytes,
      best: best.format,
      formats,
    },
  };
}

async function study(set: ArraySet, lineBytes: number, format: string): Promise<SnapshotFigures | NotApplicable> {
  const matrices = set.arrays.filter((array): array is MatrixArray => array.spec?.shape.length === 2);
  if (matrices.length === 0)
    return { needs: 'a Matrix Market file, or a matrix named with --array ADDRESS:TYPE:ROWSxCOLUMNS' };
  const results: MatrixResult[] = [];
  const byRegion: ByRegion = {};
  for (const array of matrices) {
    const result = await measure(array, set.tools, lineBytes, format);
    const { inputBytes = 0, storedBytes = 0 } = byRegion[array.region] ?? {};
    byRegion[array.region] = {
      inputBytes: inputBytes + result.inputBytes,
      storedBytes: storedBytes + result.storedBytes,
    };
    results.push(result);
  }
  return {
    capacity: {
      inputBytes: sumOf(results, (result) => result.inputBytes),
      storedBytes: sumOf(results, (result) => result.storedBytes),
      errorBytes: 0,
    },
    bandwidth: null,
    byRegion,
    note: matrices.every((array) => array.spec.csr) ? 'against CSR' : 'against dense storage, not CSR',
    details: { matrices: results.map((result) => result.details) },
  };
}

export const dagSparseMatrix = defineScheme({
  id: 'dag-sparse-matrix',
  family: 'numeric',
  title: 'Deduplicated sparse-matrix formats',
  idea:
    'A matrix is laid out as arrays in one of five ways (RMA, QTS, HCSR, HCOO, NZD), and each array is stored as a ' +
    'HICAMP graph of unique lines. The orders and delta codes turn zeros, symmetry and repeated blocks into shared subtrees.',
  citation: STEVENSON,
  readings: [
    'The headline is the smallest format of each matrix, with 2 bytes per line and a 4-byte root per graph. The compaction in the details leaves those out, as the thesis does.',
    'QTS pads to a square whose side is a power of two, and orders blocks off the diagonal 11, 12, 21, 22 after the transpose.',
    'Entries are sorted by row, then column. Deltas are 32 bits wide and run on across rows. A step of 1 is assumed for columns and row pointers, not for HCOO rows.',
    "NZD's values follow QTS order, and its pattern fills each byte from the lowest bit. The graphs of one format share a store.",
    'Values keep their width. The thesis has only doubles.',
  ],
  published: {
    summary:
      '2.8x over CSR for NZD with 16-byte lines (geometric mean), on 74 non-symmetric University of Florida matrices.',
    ratio: 2.8,
  },
  parameters: {
    lineBytes: { type: 'choice', default: 16, choices: [8, 16, 32, 64], description: 'The size of a line.' },
    format: { type: 'choice', default: 'best', choices: ['best', ...FORMAT_NAMES], description: 'One format, or all.' },
  },
  snapshot: (use, { lineBytes, format }) => use.arrays((set) => study(set, lineBytes, format)),
});
