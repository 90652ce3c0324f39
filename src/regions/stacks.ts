/** Thread stacks, which the kernel does not name, and the main stack of a core. */
import type { Mapping } from '../sources/image.js';
import { findRange, pageFloor } from '../sources/ranges.js';
import { MiB, PAGE_BYTES } from '../units.js';
import { isWritableAnonymous } from './anonymous.js';
import type { Classified, RegionRange, Scene } from './layout.js';
import type { MemoryView } from './memory-view.js';

/** A stack pointer further than this from the end of its mapping belongs to a coroutine in some heap. */
const MAX_DEPTH_BYTES = 8 * MiB;
/** glibc's `struct pthread`, which tops a thread's stack, is aligned to this. On x86-64 it points to itself twice. */
const DESCRIPTOR_ALIGNMENT = 64;
const SECOND_SELF_OFFSET = 16;

export async function classifyStacks({ image, view, pace }: Scene): Promise<Classified> {
  const stacks = new Set<Mapping>();
  for (const pointer of image.stackPointers ?? []) {
    const mapping = findRange(image.mappings, pointer);
    if (mapping && isWritableAnonymous(mapping) && mapping.end - pointer <= MAX_DEPTH_BYTES) stacks.add(mapping);
  }
  // A thread on a processor shows no stack pointer, nor does one that ended and left its stack for reuse.
  for (const [index, mapping] of image.mappings.entries()) {
    const below: Mapping | undefined = image.mappings[index - 1];
    const isGuarded = below?.end === mapping.start && below.permissions.startsWith('---');
    if (!isGuarded || !isWritableAnonymous(mapping) || stacks.has(mapping)) continue;
    await pace();
    if (holdsDescriptor(view, pageFloor(mapping.end - 1))) stacks.add(mapping);
  }
  return { ranges: [...stacks].map(({ start, end }): RegionRange => ({ start, end, kind: 'stack' })) };
}

function holdsDescriptor(view: MemoryView, page: number): boolean {
  for (let at = page; at < page + PAGE_BYTES; at += DESCRIPTOR_ALIGNMENT) {
    if (view.u64(at) === at && view.u64(at + SECOND_SELF_OFFSET) === at) return true;
  }
  return false;
}
