import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { messageOf } from './errors.js';

/** The addon's exports by folder of `native/`. The module that wraps a part declares its type. */
export interface Addon {
  capture: unknown;
  kernels: unknown;
}

export type AddonStatus = { addon: Addon; problem?: undefined } | { addon?: undefined; problem: string };

/** What this version calls. An addon that was built from older sources lacks some of it. */
const REQUIRED_EXPORTS = {
  capture: [
    ...['systemPageBytes', 'findOccupied', 'findFileData', 'readPages', 'pause', 'seesFrames', 'tryFeatures'],
    ...['createRepeatFinder', 'releaseIdleArenas', 'fixMmapThreshold', 'optInToKsm', 'become'],
  ],
  kernels: ['instructionSets', 'openCodec'],
};
const REQUIRED_KERNELS = [
  'instructionSet',
  'bdi',
  'fpc',
  'zeros',
  'histogram',
  'addRows',
  'lookUp',
  'hash',
  'sieve',
  'select',
  'put',
  'thin',
  'discard',
];

let status: AddonStatus | undefined;

/** Loads the addon once per thread, or says why that failed and what to do. */
export function loadAddon(): AddonStatus {
  return (status ??= load());
}

function load(): AddonStatus {
  if (process.platform !== 'linux') return { problem: `the native addon needs Linux, and this is ${process.platform}` };
  const failures: string[] = [];
  for (const [kind, folder] of [
    ['locally built', 'build/Release'],
    ['prebuilt', `prebuilds/linux-${process.arch}`],
  ]) {
    const path = fileURLToPath(new URL(`../../${folder}/memfold.node`, import.meta.url));
    if (!existsSync(path)) continue;
    try {
      const addon = createRequire(import.meta.url)(path) as Addon;
      const missing = missingExports(addon);
      if (missing.length === 0) return { addon };
      failures.push(`the ${kind} addon is out of date (it lacks ${missing.join(', ')})`);
    } catch (error) {
      failures.push(`the ${kind} addon did not load (${messageOf(error).split('\n')[0]})`);
    }
  }
  const cause = failures.join(', and ') || `the native addon is neither built nor prebuilt for ${process.arch}`;
  return { problem: `${cause}; install g++, make and python3, then run "npm rebuild memfold"` };
}

export function missingExports({ capture, kernels }: Addon): string[] {
  const lacking = (names: readonly string[], part: unknown): string[] =>
    names.filter((name) => !(name in Object(part)));
  const [kernelSet] = (kernels as { instructionSets?: unknown[] } | undefined)?.instructionSets ?? [];
  return [
    ...lacking(REQUIRED_EXPORTS.capture, capture),
    ...lacking(REQUIRED_EXPORTS.kernels, kernels),
    ...lacking(REQUIRED_KERNELS, kernelSet),
  ];
}
