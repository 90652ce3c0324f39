/** Images from the Linux Memory Extractor in its `lime` format: each range of RAM follows a header of its own. */
import { MemfoldError } from '../../errors.js';
import { bigEndianCaveat } from '../core/caveats.js';
import { Encoding } from '../core/elf.js';
import type { Image } from '../image.js';
import { type InputFile, readBytes } from '../input-file.js';
import { type Bank, describePhysical } from './physical-image.js';

const MAGIC = 0x4c694d45;
const VERSION = 1;
/** Offsets in `lime_mem_range_header`, which is in the byte order of the machine. The last address is inclusive. */
const HEADER = { bytes: 32, version: 4, firstAddress: 8, lastAddress: 16 } as const;

/** A machine has tens of ranges, but AVML writes one for each block of 16 MiB. */
const MAX_LIME_RANGES = 2 ** 18;

export function isLime(head: Buffer): boolean {
  return head.length >= 4 && (head.readUInt32LE() === MAGIC || head.readUInt32BE() === MAGIC);
}

export function describeLime(file: InputFile, warnings: string[]): Image {
  const encoding = new Encoding(8, readBytes(file, 0, 4).readUInt32LE() === MAGIC);
  const banks: Bank[] = [];
  for (let position = 0; position < file.sizeBytes;) {
    const header = readBytes(file, position, HEADER.bytes);
    // An image that was written to a device, or to a file made ready for it, ends in zeros.
    if (header.length < HEADER.bytes || header.every((byte) => byte === 0)) {
      warnings.push(`${file.path} has no whole range header at byte ${position}. Any memory after that is left out.`);
      break;
    }
    const bank = parseHeader(file, encoding, header, position);
    if (banks.push(bank) > MAX_LIME_RANGES) {
      const excess = `it has more than the limit of ${MAX_LIME_RANGES} ranges`;
      throw new MemfoldError('limit', `cannot read ${file.path}: ${excess}; check that the image is undamaged`);
    }
    position = bank.offset + bank.sizeBytes;
  }
  if (!encoding.littleEndian) warnings.push(bigEndianCaveat(file));
  return describePhysical(file, banks, warnings);
}

function parseHeader({ path }: InputFile, encoding: Encoding, header: Buffer, position: number): Bank {
  const damaged = (fault: string): MemfoldError =>
    new MemfoldError(
      'bad-input',
      `${path} is a damaged LiME image: the header at byte ${position} ${fault}; copy or take it again`,
    );
  if (encoding.u32(header, 0) !== MAGIC) throw damaged('lacks the magic number');
  const version = encoding.u32(header, HEADER.version);
  if (version !== VERSION) {
    const problem = `is a LiME image of version ${version}, and memfold reads version ${VERSION}`;
    throw new MemfoldError('unsupported', `${path} ${problem}; take it with format=raw, and add --format raw`);
  }
  const address = encoding.word(header, HEADER.firstAddress);
  const sizeBytes = encoding.word(header, HEADER.lastAddress) - address + 1;
  if (sizeBytes <= 0) throw damaged('ends its range before the start');
  return { address, sizeBytes, offset: position + HEADER.bytes };
}
