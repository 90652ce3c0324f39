import type { Mapping } from '../sources/image.js';

/** Plain memory from mmap, which a program may have given a name of its own. */
export function isWritableAnonymous({ name, permissions }: Mapping): boolean {
  return permissions.startsWith('rw') && (name === '' || name.startsWith('[anon:'));
}
