/** V8's settings for the commands. The library may change none: its process is not ours. */
import { setFlagsFromString } from 'node:v8';

const NODE_MAJOR = Number.parseInt(process.versions.node);
/** V8 complains on the terminal of a flag that it does not know. */
const LATEST_KNOWN_NODE = 26;

/**
 * An analysis is over in seconds, and Node 20's optimiser takes a fifth of its CPU time, on every thread anew. With
 * less inlining and a later start it gives some of that back. Later versions have other flags, and a cheaper optimiser.
 */
export function tuneCompilerForShortRun(): void {
  if (NODE_MAJOR !== 20) return;
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=250');
  setFlagsFromString('--interrupt-budget=300000');
}

/** It would grow to 32 MiB, and to 128 MiB on Node 24. Before that version, starting a worker undoes this. */
export function stopYoungGenerationGrowing(): void {
  if (NODE_MAJOR <= LATEST_KNOWN_NODE) setFlagsFromString('--semi-space-growth-factor=1');
}
