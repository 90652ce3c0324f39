import { buildCore } from '../../support/elf.js';
import { PAGE } from '../../support/pages.js';
import { caseFile, readDump } from '../case-file.js';
import { mutateBytes } from '../mutate.js';

const TABLE_BYTES = 320;
const NOTE_BYTES = 800;

const PROCESS = {
  stackPointers: [0x20ff0],
  auxiliary: { 6: PAGE, 9: 0x10040, 25: 0x20800 },
  files: [
    { start: 0x10000, end: 0x12000, name: '/bin/service' },
    { start: 0x18000, end: 0x19000, name: '/lib/libc.so.6' },
  ],
  segments: [
    { address: 0x10000, bytes: Buffer.alloc(PAGE, 1), memoryBytes: 2 * PAGE, permissions: 'rx' },
    { address: 0x13000, memoryBytes: 2 ** 30 },
    { address: 0x50000000, bytes: Buffer.alloc(2 * PAGE).fill(2, PAGE) },
  ],
};
const GUEST = {
  files: null,
  segments: [0, 0x1000, 0x100000].map((at) => ({ physicalAddress: at, bytes: Buffer.alloc(2 * PAGE, 3) })),
};

export function setUp(folder) {
  const store = caseFile(folder);
  const shapes = [{}, { like: 'gcore' }, { wordBytes: 4 }, { bigEndian: true }, { extendedCount: true }];
  const seeds = [PROCESS, PROCESS, GUEST].flatMap((facts) => shapes.map((shape) => buildCore({ ...facts, ...shape })));
  return {
    seeds,
    mutate(seed, dice) {
      const notes = seed.indexOf('CORE') - 12;
      const hot = [
        [0, TABLE_BYTES],
        [64, TABLE_BYTES],
        [notes, notes + NOTE_BYTES],
        [seed.length - 64, seed.length],
      ];
      return mutateBytes(seed, dice, hot);
    },
    parse: (bytes, dice) => readDump(store(bytes), dice),
  };
}
