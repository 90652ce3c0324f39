/** Opens a file as a source. */
import { closeSync } from 'node:fs';
import type { TargetOptions } from '../options.js';
import { describeCore } from './core/describe.js';
import type { Source } from './image.js';
import { openInputFile } from './input-file.js';
import { describeMatrix, isMatrixMarket } from './matrix/matrix-image.js';
import { describeRaw } from './raw.js';

export async function openFile(path: string, format: TargetOptions['format']): Promise<Source> {
  const file = openInputFile(path);
  try {
    const warnings: string[] = [];
    const describe = format === 'raw' ? describeRaw : isMatrixMarket(file) ? describeMatrix : describeCore;
    const image = await describe(file, warnings);
    let isOpen = true;
    return {
      images: [image],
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
