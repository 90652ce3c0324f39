/** What it means for the figures that a dump lacks something, or is from another kind of machine than they assume. */
import { formatSize } from '../../quantities.js';
import type { Image } from '../image.js';
import type { InputFile } from '../input-file.js';

export function bigEndianCaveat({ path }: InputFile): string {
  return (
    `${path} is from a big-endian machine, and the schemes read words as little-endian. Zero, duplicate and ` +
    'byte-oriented results (KSM, zram) hold; schemes that look at values, such as BDI and FPC, see them byte-swapped.'
  );
}

export function pageSizeCaveat({ path }: InputFile, pageBytes: number): string {
  return (
    `${path} is from a machine with pages of ${formatSize(pageBytes)}, and the schemes work on pages of 4 KiB. ` +
    'KSM there would merge less, and zram and zswap would compress larger units.'
  );
}

export function forkSharingCaveat(images: readonly Image[]): string[] {
  const coreCount = images.filter(({ info }) => info.kind === 'core').length;
  if (coreCount < 2) return [];
  return [
    `Cores do not record which pages their processes shared. What fork or KSM already shared among these ${coreCount} ` +
      'counts once in each, so totals and deduplication savings are too high by that much. Analyse the live processes to avoid this.',
  ];
}
