import { PAGE } from '../../support/pages.js';
import { limeImage } from '../../support/wrappings.js';
import { caseFile, readDump } from '../case-file.js';
import { mutateBytes } from '../mutate.js';

const HEADER_BYTES = 32;
const RANGE_BYTES = PAGE + 1024;

export function setUp(folder) {
  const store = caseFile(folder);
  const ranges = [0x1000, 0x100000, 2 ** 32].map((address) => ({ address, bytes: Buffer.alloc(RANGE_BYTES, 1) }));
  const headers = ranges.map((_, index) => index * (HEADER_BYTES + RANGE_BYTES)).map((at) => [at, at + HEADER_BYTES]);
  return {
    seeds: [limeImage(ranges), limeImage(ranges, { bigEndian: true })],
    mutate: (seed, dice) => mutateBytes(seed, dice, headers),
    parse: (bytes, dice) => readDump(store(bytes), dice),
  };
}
