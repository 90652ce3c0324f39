// The file that holds each case in turn, and what is asked of a dump that is accepted.
import assert from 'node:assert/strict';
import { ftruncateSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { analyzeHere } from '../../dist/src/analyze/analyze-here.js';
import { renderJson } from '../../dist/src/render/json.js';
import { renderText } from '../../dist/src/render/text/report.js';
import { describeDump } from '../../dist/src/sources/file.js';
import { assertOrdered, tally } from '../support/pages.js';

export const STYLE = { columns: 80, unicode: true, color: false, all: true };
/** A whole analysis costs as much as this many parses. */
export const PARSES_PER_ANALYSIS = 100;

/** Returns a function that stores bytes and gives the `InputFile`. The descriptor is closed with the thread. */
export function caseFile(folder) {
  const path = join(folder, 'case');
  const fd = openSync(path, 'w+');
  return (bytes) => {
    writeSync(fd, bytes, 0, bytes.length, 0);
    ftruncateSync(fd, bytes.length);
    return { path, fd, sizeBytes: bytes.length };
  };
}

/** Describes the dump and reads every page of it. Now and then it goes on to a whole report. */
export async function readDump(file, dice) {
  const source = await describeDump({ file, wrappers: [], warnings: [], close() {} }, {});
  for (const image of source.images) {
    assertOrdered(image.mappings);
    assertOrdered(image.extents);
    assert.ok(Object.values(tally(image)).every((bytes) => bytes >= 0));
  }
  if (!dice.oneIn(PARSES_PER_ANALYSIS)) return;
  const report = await analyzeHere({ files: [file.path], schemes: ['zero-block'], threads: 1, heatmap: true });
  if (report.memory.missingBytes > 0) assert.match(report.warnings.join(), /missing/);
  renderJson(report);
  renderText(report, STYLE);
}
