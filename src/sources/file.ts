/** Opens a file as a source. */
import { closeSync } from 'node:fs';
import { MemfoldError } from '../errors.js';
import type { TargetOptions } from '../options.js';
import { describeCore } from './core/describe.js';
import type { Source } from './image.js';
import { openInputFile } from './input-file.js';
import { describeMatrix, isMatrixMarket } from './matrix/matrix-image.js';
import { describeRaw } from './raw.js';
import { describeSnapshot } from './snapshot/describe.js';
import { isSnapshot } from './snapshot/format.js';

export async function openFile(path: string, format: TargetOptions['format'], frame?: number): Promise<Source> {
  const file = openInputFile(path);
  try {
    const warnings: string[] = [];
    const describe = format === 'raw' ? describeRaw : isMatrixMarket(file) ? describeMatrix : describeCore;
    const hasFrames = format !== 'raw' && isSnapshot(file);
    if (frame !== undefined && !hasFrames) {
      throw new MemfoldError('usage', `--frame applies to snapshot files, and ${path} is not read as one; drop it`);
    }
    const images = hasFrames ? describeSnapshot(file, frame, warnings) : [await describe(file, warnings)];
    let isOpen = true;
    return {
      images,
      async close() {
        if (isOpen) closeSync(file.fd);
        isOpen = false;
        return warnings;
      },
    };
  } catch (error) {
    closeSync(file.fd);
    throw error;
  }
}
