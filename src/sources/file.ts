/** Opens files as sources, by what they hold. */
import { MemfoldError } from '../errors.js';
import type { Control, TargetOptions } from '../options.js';
import { formatSize } from '../quantities.js';
import { GiB } from '../units.js';
import { describeCore } from './core/describe.js';
import { isElfCore } from './core/elf.js';
import { type Dump, openDump } from './dump.js';
import type { Image, Source } from './image.js';
import { type InputFile, namesStandardInput, readBytes } from './input-file.js';
import { describeMatrix, isMatrixMarket } from './matrix/matrix-image.js';
import { notADump } from './near-miss.js';
import { describeLime, isLime } from './physical/lime.js';
import { describeRaw } from './raw.js';
import { describeSnapshot } from './snapshot/describe.js';
import { isSnapshot } from './snapshot/format.js';
import { HEAD_BYTES } from './unpack/wrappers.js';

/** The engine lists every MiB that it will read, and a sparse file can be of any length for nothing. */
const MAX_READ_BYTES = 2048 * GiB;

type Describe = (file: InputFile, warnings: string[]) => Image | Promise<Image>;

/** The start of the file is enough. */
function recognise(file: InputFile): Describe | 'snapshot' {
  const head = readBytes(file, 0, HEAD_BYTES);
  if (isElfCore(head)) return describeCore;
  if (isLime(head)) return describeLime;
  if (isSnapshot(file)) return 'snapshot';
  if (isMatrixMarket(file)) return describeMatrix;
  throw notADump(file.path, head);
}

/** Opens and unpacks `options.files`. The caller must close each result. */
export async function openDumps(options: TargetOptions & Control): Promise<Dump[]> {
  const { files = [], format, maxUnpackedBytes } = options;
  if (format !== undefined && format !== 'raw') {
    throw new MemfoldError('usage', `there is no format "${String(format)}"; use raw, or leave it out`);
  }
  if (maxUnpackedBytes !== undefined && !(maxUnpackedBytes > 0)) {
    throw new MemfoldError('usage', 'the limit on the unpacked size must be above 0; give a size such as 2TiB');
  }
  if (files.filter(namesStandardInput).length > 1) {
    throw new MemfoldError('usage', 'standard input can be read only once; save the other dumps to files');
  }
  const dumps: Dump[] = [];
  try {
    for (const name of files) {
      options.signal?.throwIfAborted();
      dumps.push(await openDump(name, { ...options, checkStart: format === 'raw' ? undefined : recognise }));
    }
    return dumps;
  } catch (error) {
    for (const dump of dumps) dump.close();
    throw error;
  }
}

/** Closing the result closes `dump`. */
export async function describeDump(dump: Dump, { format, frame }: TargetOptions): Promise<Source> {
  const { file, wrappers } = dump;
  const warnings = [...dump.warnings];
  const describe = format === 'raw' ? describeRaw : recognise(file);
  if (frame !== undefined && describe !== 'snapshot') {
    throw new MemfoldError('usage', `--frame applies to snapshot files, and ${file.path} is not read as one; drop it`);
  }
  const images = describe === 'snapshot' ? describeSnapshot(file, frame, warnings) : [await describe(file, warnings)];
  for (const image of images) {
    checkReadBytes(file, image);
    if (wrappers.length > 0) image.info.wrappers = wrappers;
  }
  return {
    images,
    async close() {
      dump.close();
      return warnings;
    },
  };
}

function checkReadBytes({ path }: InputFile, { extents, info }: Image): void {
  const sizeBytes = extents.reduce((sum, { start, end }) => sum + end - start, 0);
  if (sizeBytes <= MAX_READ_BYTES) return;
  const excess = `it has ${formatSize(sizeBytes)} to read, and the limit is ${formatSize(MAX_READ_BYTES)}`;
  const remedy =
    info.kind === 'core'
      ? 'the holes of a sparse core do not count where the native addon loads; see "memfold doctor"'
      : 'analyse it in parts';
  throw new MemfoldError('limit', `cannot read ${path}: ${excess}; ${remedy}`);
}
