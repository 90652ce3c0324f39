/** The file behind `--html`. It is whole or absent, never half written. */
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errnoOf, MemfoldError, messageOf } from '../src/errors.js';
import { PRIVATE_MODE, writeOutputFile } from '../src/output-file.js';
import { loadPageAssets } from '../src/render/html/assets.js';
import { renderHtml, showsContent } from '../src/render/html/page.js';
import type { Report } from '../src/report/report.js';
import { loadSchemes } from '../src/schemes/select.js';

/** Renaming onto a symbolic link would replace the link. */
function resolveLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function cannotWrite(path: string, cause: unknown): MemfoldError {
  const reason = errnoOf(cause) === 'ENOENT' ? 'its folder does not exist' : messageOf(cause).split(',')[0];
  return new MemfoldError('io', `cannot write ${path}: ${reason}. Give --html another path.`, { cause });
}

export function checkPagePath(path: string, inputs: readonly string[]): void {
  if (/^$|^-|[/\\]$/.test(path) || (existsSync(path) && !statSync(path).isFile())) {
    throw new MemfoldError('usage', `--html needs the name of a file, such as report.html, and "${path}" is not one.`);
  }
  if (inputs.map(resolveLinks).includes(resolveLinks(path))) {
    throw new MemfoldError('usage', `--html would overwrite the input ${path}. Give it another path.`);
  }
  try {
    accessSync(dirname(resolveLinks(path)), constants.W_OK);
  } catch (cause) {
    throw cannotWrite(path, cause);
  }
}

export async function writePage(path: string, report: Report, plugins?: readonly string[]): Promise<void> {
  const page = renderHtml(report, await loadSchemes(plugins), loadPageAssets());
  writeOutputFile(resolveLinks(path), page, { force: true, mode: showsContent(report) ? PRIVATE_MODE : undefined });
}
