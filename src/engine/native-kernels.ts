import type { Addon } from '../addon.js';
import type { Kernels, PageCodec, PageCodecName } from './kernels.js';

interface KernelExports {
  /** The kernels for each instruction set that this CPU has, fastest first. */
  instructionSets: Omit<Kernels, 'name' | 'codecs'>[];
  openCodec(name: PageCodecName): PageCodec | undefined;
}

/** The native kernels for each instruction set that this CPU has, fastest first. */
export function nativeKernels(addon: Addon): Kernels[] {
  return (addon.kernels as KernelExports).instructionSets.map((set) => ({ name: 'native', ...set, codecs: {} }));
}

/** A codec from the system's own library, where that is installed. */
export function systemCodec(addon: Addon, name: PageCodecName): PageCodec | undefined {
  return (addon.kernels as KernelExports).openCodec(name);
}
