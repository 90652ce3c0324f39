/** The library. Everything that is exported here keeps working in later releases. */
export { analyze } from './analyze/analyze.js';
export { type ErrorCode, MemfoldError } from './errors.js';
export type { AnalyzeOptions, Progress } from './options.js';
export { REGION_KINDS, type RegionKind } from './regions/kinds.js';
export type * from './report/heatmap.js';
export type * from './report/report.js';
export { snapshot } from './snapshot/snapshot.js';
export type { SourceInfo } from './sources/image.js';
export type { SnapshotOptions, SnapshotResult } from './snapshot/take.js';
export type { WatchFrame, WatchOptions, WatchSummary } from './watch/options.js';
export { watch, type Watcher } from './watch/watch.js';
export { simulate, type SimulateOptions } from './simulate/simulate.js';

// For writing a scheme.
export type { Batch, Column } from './engine/batch.js';
export { bdiCodes, compressedSizes, fpcSizes, lineHashes, pageHashes, zeros } from './engine/columns.js';
export type * from './engine/probes.js';
export { defineScheme, type Parameter, type Scheme } from './schemes/scheme.js';
export type * from './trace/design.js';
export { CompressedCache } from './trace/parts/compressed-cache.js';
export { valueBdiCodes, valueColumn, valueFingerprints, valueFpcSizes, valueLiveWords } from './trace/value-columns.js';
