import assert from 'node:assert/strict';
import { FiuDisk } from '../../../dist/src/trace/storage/fiu-disk.js';
import { caseFile } from '../case-file.js';
import { mutateText } from '../mutate.js';

const md5 = (digit) => digit.repeat(32);
const SEED = [
  `1 42 nfsd 800 8 W 6 0 ${md5('a')}`,
  `2 42 nfsd 808 16 R 6 0 ${md5('b')}`,
  `3 43 kjournald 16 1 W 6 1 ${md5('c')}`,
  `4 43 kjournald 17 2 W 6 1 ${md5('d')}${md5('e')}`,
  `5 42 nfsd 800 8 R 6 0 ${md5('a')}`,
].join('\n');

export function setUp(folder) {
  const store = caseFile(folder);
  return {
    seeds: [Buffer.from(`${SEED}\n`)],
    mutate: (seed, dice) => mutateText(String(seed), dice),
    parse(bytes) {
      const disk = new FiuDisk(store(bytes), () => undefined);
      let accesses = 0;
      disk.play({ access: (page) => (accesses += Number(Number.isSafeInteger(page))), flush() {} });
      assert.equal(accesses, disk.requestCount);
    },
  };
}
