/** Picks one frame of a snapshot file. */
import { MemfoldError } from '../../errors.js';
import type { Image } from '../image.js';
import type { InputFile } from '../input-file.js';
import { readFrames, type StoredFrame } from './frames.js';

/** The images of frame `wanted`, counted from 1, or of the last. */
export function describeSnapshot(file: InputFile, wanted: number | undefined, warnings: string[]): Image[] {
  let last: StoredFrame | undefined;
  for (last of readFrames(file, warnings)) if (last.number === wanted) break;
  const { number, images, warnings: recorded } = last as StoredFrame;
  if (wanted !== undefined && number !== wanted) {
    throw new MemfoldError('usage', `${file.path} has no frame ${wanted}; give a number from 1 to ${number}`);
  }
  for (const warning of recorded) warnings.push(warning);
  return images;
}
