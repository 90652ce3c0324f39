import { type InputFile, readBytes } from '../../sources/input-file.js';
import { isSnapshot } from '../../sources/snapshot/format.js';
import { MFT_SIGNATURE } from '../input/mft.js';
import type { Disk } from './disk.js';
import { isFiuTrace } from './fiu-records.js';

/** Recognises the inputs of the storage caches by their content; undefined for anything else. */
export function diskFormatOf(file: InputFile): Disk['format'] | undefined {
  if (readBytes(file, 0, MFT_SIGNATURE.length).equals(MFT_SIGNATURE)) return undefined;
  if (isSnapshot(file)) return 'series';
  return isFiuTrace(file) ? 'fiu' : undefined;
}
