import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { renderJson } from '../../dist/src/render/json.js';
import { MAGIC } from '../../dist/src/sources/snapshot/format.js';
import { encodeStart } from '../../dist/src/trace/input/mft.js';
import { opened } from '../support/pages.js';
import { makeReport } from '../support/report.js';
import { fileOf } from '../support/scratch.js';
import { TraceBuilder } from '../support/trace.js';

const binary = (text) => Buffer.concat([Buffer.from(text, 'latin1')], 512);

test('a file that is no dump is named for what it is, wrapped or not', async (t) => {
  const cases = [
    [readFileSync('/bin/sh'), /an executable.*gcore/],
    ['{"snapshot":{"meta":{"node_fields":["secret"', /V8 heap snapshot.*DevTools/],
    [binary('MDMP\x93\xa7'), /minidump.*minidump-2-core/],
    [binary('\xcf\xfa\xed\xfe\x0c\0\0\x01\0\0\0\0\x04'), /Mach-O core/],
    [binary('\xcf\xfa\xed\xfe\x0c\0\0\x01\0\0\0\0\x02'), /Mach-O executable/],
    [execFileSync('tar', ['-cC', '/bin', 'sh'], { maxBuffer: Infinity }), /tar archive.*tar -xOf/],
    [binary('PK\x03\x04'), /zip archive.*unzip -p/],
    [binary('KDUMP   '), /kdump-compressed/],
    [renderJson(makeReport()), /JSON report.*memfold diff/],
    [
      JSON.stringify({ header: { reportVersion: process.report.getReport().header.reportVersion } }),
      /diagnostic report/,
    ],
    [await encodeStart({}), /a memfold trace.*memfold simulate/],
    [`# comment\n${new TraceBuilder().read(0x40)}`, /text trace.*memfold simulate/],
    [Buffer.concat([MAGIC, Buffer.of(9, 0, 0, 0)]), /snapshot format 9.*upgrade/],
    ['x^ starts like zlib, but is a secret', /it is text.*--format raw/],
    [binary('\x01\x02'), /no format that memfold knows.*--format raw/],
  ];
  for (const [bytes, pattern] of cases) {
    for (const contents of [bytes, gzipSync(bytes)]) {
      await assert.rejects(opened(t, { files: [fileOf(t, contents)] }), ({ name, message }) => {
        assert.match(message, pattern);
        return name === 'MemfoldError' && !message.includes('secret');
      });
    }
  }
});

test('a large file that is no dump is refused before it is unpacked', async (t) => {
  const files = [fileOf(t, gzipSync(Buffer.alloc(2 ** 24), { level: 1 }))];
  await assert.rejects(opened(t, { files, maxUnpackedBytes: 2 ** 22 }), /not a core dump/);
});
