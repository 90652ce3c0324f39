/**
 * Ubuntu's crash reports, as apport's problem_report.py writes them: fields of the form `Key: value`, continued on
 * lines that start with a space. Each line of a binary field is base64 of its own, padding included, and may be as
 * long as the whole core. So no line is ever held in memory.
 */
import { MemfoldError } from '../../errors.js';
import type { Chunks } from './chunks.js';
import { damagedLayer, type Layer } from './decoders.js';

const NEWLINE = 0x0a;
const SPACE = 0x20;
const CORE_FIELD = /^(CoreDump|VmCore): *base64\s*$/;
/** More than `CORE_FIELD` needs. */
const KEPT_LINE_LENGTH = 64;
const BASE64_GROUP = 4;

/** apport puts ProblemType first, but people add fields in front of it to retrace a report. */
export function isCrashReport(head: Buffer): boolean {
  const text = head.toString('latin1');
  return /^[\w.-]+: /.test(text) && /^ProblemType: /m.test(text);
}

/** A part of a line, without its end. */
interface Piece {
  bytes: Buffer;
  endsLine: boolean;
}

function* piecesOf(chunk: Buffer): Generator<Piece> {
  for (let at = 0; at < chunk.length;) {
    const newline = chunk.indexOf(NEWLINE, at);
    const end = newline < 0 ? chunk.length : newline;
    yield { bytes: chunk.subarray(at, end), endsLine: newline >= 0 };
    at = end + 1;
  }
}

/** The core's field, still compressed. */
export async function* decodeCrashReport(input: Chunks, layer: Layer): Chunks {
  let place: 'before' | 'inside' | 'after' = 'before';
  let startsLine = true;
  /** Before the field, the start of the line. Inside it, the characters that do not yet make a group. */
  let held = '';
  // What follows the field is read too, so that an outer wrapper gets to check its sum.
  for await (const chunk of input) {
    const decoded: Buffer[] = [];
    for (const { bytes, endsLine } of piecesOf(chunk)) {
      if (place === 'inside' && startsLine && bytes[0] !== SPACE) place = 'after';
      if (place === 'after') break;
      if (place === 'inside') {
        const text = held + bytes.toString('latin1').trim();
        const wholeLength = text.length - (text.length % BASE64_GROUP);
        held = text.slice(wholeLength);
        if (/[^A-Za-z0-9+/=]/.test(text) || (endsLine && held)) throw damagedLayer(layer, 'its core is not base64');
        decoded.push(Buffer.from(text.slice(0, wholeLength), 'base64'));
      } else {
        held += bytes.toString('latin1', 0, KEPT_LINE_LENGTH - held.length);
        if (endsLine && CORE_FIELD.test(held)) place = 'inside';
        if (endsLine) held = '';
      }
      startsLine = endsLine;
    }
    if (decoded.length > 0) yield Buffer.concat(decoded);
  }
  if (place === 'before') {
    const remedy = 'look for the core in /var/lib/apport/coredump, or take one with gcore';
    throw new MemfoldError('bad-input', `${layer.path} is an Ubuntu crash report without a core dump; ${remedy}`);
  }
  if (place === 'inside' && !startsLine) layer.onCutShort();
}
