import { type InputFile, readBytes } from '../../sources/input-file.js';
import type { TraceSource } from './block.js';
import { MFT_SIGNATURE, openMft } from './mft.js';
import { openText } from './text.js';

/** Recognises a memory trace by its content. */
export function openTrace(file: InputFile): TraceSource {
  return readBytes(file, 0, MFT_SIGNATURE.length).equals(MFT_SIGNATURE) ? openMft(file) : openText(file);
}
