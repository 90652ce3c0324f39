/** Opens a file as a source, choosing its format by content. */
import { closeSync } from 'node:fs';
import { MemfoldError } from '../errors.js';
import type { TargetOptions } from '../options.js';
import type { Image, Source } from './image.js';
import { type InputFile, openInputFile } from './input-file.js';
import { describeRaw } from './raw.js';

export function openFile(path: string, format: TargetOptions['format']): Source {
  const file = openInputFile(path);
  try {
    const warnings: string[] = [];
    const image = describe(file, format, warnings);
    return {
      images: [image],
      async close() {
        closeSync(file.fd);
        return warnings;
      },
    };
  } catch (error) {
    closeSync(file.fd);
    throw error;
  }
}

function describe(file: InputFile, format: TargetOptions['format'], warnings: string[]): Image {
  if (format === 'raw') return describeRaw(file, warnings);
  throw new MemfoldError(
    'bad-input',
    `${file.path} is not a core dump: it has no ELF header; to analyse its bytes as plain memory, add --format raw`,
  );
}
