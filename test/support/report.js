// Made-up reports, for tests of whatever reads one.
const MiB = 2 ** 20;

export const ANALYZED_BYTES = 160 * MiB;

/** A result that stores `storedShare` of the analysed memory. */
export function schemeResult(id, family, storedShare, more = {}) {
  const capacity = { inputBytes: ANALYZED_BYTES, storedBytes: ANALYZED_BYTES * storedShare, errorBytes: 0 };
  const empty = { bandwidth: null, parameters: {}, byRegion: {}, details: {} };
  return { id, family, basis: 'snapshot', capacity, ...empty, ...more };
}

export function makeReport({ name = 'node', memory: memoryChanges, ...changes } = {}) {
  const memory = {
    ...{ analyzedBytes: ANALYZED_BYTES, anonymousBytes: ANALYZED_BYTES, fileBytes: 40 * MiB, sharedBytes: 0 },
    ...{ swappedBytes: 0, uncertainZeroBytes: 0, missingBytes: 0, alreadySharedBytes: 0 },
    ...memoryChanges,
  };
  const regions = Object.entries({ 'v8-old': 60, 'v8-new': 32, 'array-buffers': 48, malloc: 20, file: 40 }).map(
    ([kind, size]) => ({ kind, mappedBytes: 2 * size * MiB, residentBytes: size * MiB }),
  );
  return {
    formatVersion: 1,
    sources: [{ kind: 'process', pageSize: 4096, pid: 4242, name, memory, regions }],
    engine: { name: 'native', instructionSet: 'avx2', threads: 2, libraries: { lz4: 'liblz4 1.9.4' } },
    memory,
    regions,
    schemes: [schemeResult('zram-lz4', 'kernel', 0.25), schemeResult('bdi', 'codec', 0.8)],
    notApplicable: [],
    findings: [],
    warnings: [],
    ...changes,
  };
}
