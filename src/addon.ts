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
      return { addon: createRequire(import.meta.url)(path) as Addon };
    } catch (error) {
      failures.push(`the ${kind} addon did not load (${messageOf(error).split('\n')[0]})`);
    }
  }
  const cause = failures.join(', and ') || `the native addon is neither built nor prebuilt for ${process.arch}`;
  return { problem: `${cause}; install g++, make and python3, then run "npm rebuild memfold"` };
}
