import { setFlagsFromString } from 'node:v8';

/**
 * An analysis is over in seconds, and Node 20's optimiser takes a fifth of its CPU time, on every thread anew. With
 * less inlining and a later start it gives a tenth back. Later versions have other flags, and a cheaper optimiser too.
 * Only the command may do this: the library's process is not ours.
 */
export function tuneCompilerForShortRun(): void {
  if (!process.versions.node.startsWith('20.')) return;
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=250');
  setFlagsFromString('--interrupt-budget=300000');
}
