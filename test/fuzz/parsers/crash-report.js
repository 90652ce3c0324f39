import assert from 'node:assert/strict';
import { decodeCrashReport } from '../../../dist/src/sources/unpack/crash-report.js';
import { unpack } from '../../../dist/src/sources/unpack/unpack.js';
import { crashReport } from '../../support/wrappings.js';
import { mutateText } from '../mutate.js';

/** Unpacking takes a temporary file and several trips to zlib's thread. */
const PARSES_PER_UNPACKING = 10;

async function* inChunks(bytes, chunkBytes) {
  for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
}

export function setUp() {
  const core = Buffer.from(Array.from({ length: 200 }, (_, index) => index ** 2));
  const seeds = [crashReport(core, { blockBytes: 31 }), crashReport(core), crashReport(core, { packed: core })];
  return {
    seeds,
    mutate: (seed, dice) => mutateText(String(seed), dice),
    async parse(bytes, dice) {
      const chunkBytes = 1 + dice.below(bytes.length);
      if (dice.oneIn(PARSES_PER_UNPACKING)) {
        return (await unpack({ path: 'case', sizeBytes: 0, read: () => inChunks(bytes, chunkBytes) }, {})).close();
      }
      let decodedBytes = 0;
      const layer = { path: 'case', name: 'apport', onCutShort() {} };
      for await (const chunk of decodeCrashReport(inChunks(bytes, chunkBytes), layer)) decodedBytes += chunk.length;
      assert.ok(decodedBytes < bytes.length);
    },
  };
}
