// Writes the formats around a dump for which no tool is at hand.
import { gzipSync } from 'node:zlib';

/** An Ubuntu crash report. As apport does, it encodes each block on a line of its own, with its own padding. */
export function crashReport(core, { packed = gzipSync(core, { level: 1 }), blockBytes = 100_000 } = {}) {
  const lines = ['ProblemType: Crash', 'ProcEnviron:', ' TOKEN=secret', ' CoreDump: base64', 'CoreDump: base64'];
  for (let at = 0; at < packed.length; at += blockBytes) {
    lines.push(` ${packed.toString('base64', at, at + blockBytes)}`);
  }
  return Buffer.from([...lines, 'Package: nodejs', ''].join('\n'));
}

/** A LiME image of `{ address, bytes }` ranges. */
export function limeImage(ranges, { bigEndian = false } = {}) {
  const order = bigEndian ? 'BE' : 'LE';
  const parts = ranges.flatMap(({ address, bytes }) => {
    const header = Buffer.alloc(32);
    header[`writeUInt32${order}`](0x4c694d45, 0);
    header[`writeUInt32${order}`](1, 4);
    header[`writeBigUInt64${order}`](BigInt(address), 8);
    header[`writeBigUInt64${order}`](BigInt(address + bytes.length - 1), 16);
    return [header, bytes];
  });
  return Buffer.concat(parts);
}
