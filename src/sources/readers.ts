import { type CoreReaderSpec, openCoreReader } from './core/reader.js';
import type { PageReader, ReaderSpec } from './image.js';
import { type LiveReaderSpec, openLiveReader } from './live/reader.js';
import { type MatrixReaderSpec, openMatrixReader } from './matrix/matrix-image.js';
import { openRawReader, type RawReaderSpec } from './raw.js';
import { openSnapshotReader, type SnapshotReaderSpec } from './snapshot/reader.js';

/** Opens a reader on the calling thread. It works until the source that gave out `spec` is closed. */
export function openReader(spec: ReaderSpec): PageReader {
  switch (spec.kind) {
    case 'process':
      return openLiveReader(spec as LiveReaderSpec);
    case 'core':
      return openCoreReader(spec as CoreReaderSpec);
    case 'raw':
      return openRawReader(spec as RawReaderSpec);
    case 'matrix':
      return openMatrixReader(spec as MatrixReaderSpec);
    case 'snapshot':
      return openSnapshotReader(spec as SnapshotReaderSpec);
    default:
      throw new TypeError(`there is no reader of kind "${spec.kind}"`);
  }
}
