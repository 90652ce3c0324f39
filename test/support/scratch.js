// Temporary folders and files, which go again by themselves.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const create = () => mkdtempSync(join(tmpdir(), 'memfold-'));
const remove = (folder) => rmSync(folder, { recursive: true, force: true });

/** A folder that goes when the test `t` ends; without one, when the process does. */
export function scratchFolder(t) {
  const folder = create();
  if (t) t.after(() => remove(folder));
  else process.once('exit', () => remove(folder));
  return folder;
}

/** The path of a file that holds `contents` until the test `t` ends. */
export function fileOf(t, contents) {
  const path = join(scratchFolder(t), 'dump');
  writeFileSync(path, contents);
  return path;
}

/** Calls `use` with the path of a file that holds `contents` until it is done. */
export async function withFile(contents, use) {
  const folder = create();
  try {
    writeFileSync(join(folder, 'input'), contents);
    return await use(join(folder, 'input'));
  } finally {
    remove(folder);
  }
}
