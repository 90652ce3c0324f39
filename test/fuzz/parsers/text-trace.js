import { caseFile } from '../case-file.js';
import { mutateText } from '../mutate.js';
import { readTrace, TRACE } from '../traces.js';

export function setUp(folder) {
  const store = caseFile(folder);
  return {
    seeds: [Buffer.from(`# a comment\n${TRACE}`)],
    mutate: (seed, dice) => mutateText(String(seed), dice),
    parse: (bytes, dice) => readTrace(store(bytes), dice),
  };
}
