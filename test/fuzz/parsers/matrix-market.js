import { caseFile, readDump } from '../case-file.js';
import { mutateText } from '../mutate.js';

const MATRICES = [
  'coordinate real general\n% a comment\n3 4 4\n1 1 1.5\n3 4 -2e3\n2 2 1d0\n1 1 inf\n',
  'coordinate complex hermitian\n3 3 2\n1 1 1 0\n3 1 2 -1\n',
  'coordinate pattern symmetric\n4 4 2\n2 1\n4 4\n',
  'array integer skew-symmetric\n3 3\n1\n2\n3\n',
  'array real general\r\n2 2\r\n1\r\n0\r\n3\r\n4',
];

export function setUp(folder) {
  const store = caseFile(folder);
  return {
    seeds: MATRICES.map((text) => Buffer.from(`%%MatrixMarket matrix ${text}`)),
    mutate: (seed, dice) => mutateText(String(seed), dice),
    parse: (bytes, dice) => readDump(store(bytes), dice),
  };
}
