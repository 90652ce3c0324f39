// Writes small ELF cores, in the shapes that real dumpers give them and in broken ones.

const PT_LOAD = 1;
const PT_NOTE = 4;
const PN_XNUM = 0xffff;
const FLAGS = { r: 4, w: 2, x: 1 };

/**
 * The bytes of a core. A segment is `{ address, bytes, memoryBytes, permissions }`, and may override `fileBytes`,
 * `physicalAddress` and `offset`. `files` are `{ start, end, fileOffset, name }`, and `auxiliary` maps keys to values. `like` is `kernel`
 * (notes first, segments aligned) or `gcore` (notes last, segments unaligned). `extendedCount` puts even a
 * small number of segments in a section header.
 */
export function buildCore({ segments, like = 'kernel', wordBytes = 8, bigEndian = false, type = 4, ...facts }) {
  function integers(sizeBytes, values) {
    const bytes = Buffer.allocUnsafe(sizeBytes * values.length);
    values.forEach((value, index) => {
      for (let place = 0, rest = value; place < sizeBytes; place++, rest = Math.floor(rest / 256)) {
        bytes[index * sizeBytes + (bigEndian ? sizeBytes - 1 - place : place)] = rest & 0xff;
      }
    });
    return bytes;
  }
  const pack = {
    wordBytes,
    u16: (...values) => integers(2, values),
    u32: (...values) => integers(4, values),
    words: (...values) => integers(wordBytes, values),
  };
  const [headerBytes, entryBytes, sectionBytes] = wordBytes === 8 ? [64, 56, 64] : [52, 32, 40];
  const count = segments.length + 1;

  const body = [];
  let position = headerBytes + count * entryBytes;
  function append(bytes) {
    body.push(bytes);
    position += bytes.length;
    return position - bytes.length;
  }
  const notes = buildNotes(pack, like === 'kernel' ? 4096 : 1, facts);
  let notesOffset;
  if (like === 'kernel') {
    notesOffset = append(notes);
    append(Buffer.alloc(-position & 4095));
  }
  const loads = segments.map(({ bytes = Buffer.alloc(0), permissions = 'rw', ...fields }) => {
    const flags = [...permissions].reduce((sum, letter) => sum + FLAGS[letter], 0);
    const sizes = { fileBytes: bytes.length, memoryBytes: bytes.length };
    return programHeader(pack, { type: PT_LOAD, flags, offset: append(bytes), ...sizes, ...fields });
  });
  notesOffset ??= append(notes);
  const noteHeader = programHeader(pack, { type: PT_NOTE, offset: notesOffset, fileBytes: notes.length });
  const section = Buffer.concat([pack.u32(0, 0), pack.words(0, 0, 0, 1), pack.u32(0, count), pack.words(0, 0)]);
  const sectionOffset = count >= PN_XNUM || facts.extendedCount ? append(section) : 0;

  const header = Buffer.concat([
    Buffer.from([0x7f, 0x45, 0x4c, 0x46, wordBytes / 4, bigEndian ? 2 : 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
    pack.u16(type, wordBytes === 8 ? 62 : 3), // x86-64 or i386
    pack.u32(1),
    pack.words(0, headerBytes, sectionOffset),
    pack.u32(0),
    pack.u16(headerBytes, entryBytes, sectionOffset ? PN_XNUM : count, sectionBytes, sectionOffset ? 1 : 0, 0),
  ]);
  return Buffer.concat([header, noteHeader, ...loads, ...body]);
}

function programHeader(
  pack,
  { type, flags = 0, offset, address = 0, physicalAddress = 0, fileBytes, memoryBytes = 0 },
) {
  const place = pack.words(offset, address, physicalAddress, fileBytes, memoryBytes);
  const middle = pack.wordBytes === 8 ? [pack.u32(flags), place] : [place, pack.u32(flags)];
  return Buffer.concat([pack.u32(type), ...middle, pack.words(1)]);
}

function buildNotes(pack, offsetUnit, { pid = 1, name = 'test', stackPointers = [], auxiliary = {}, files = [] }) {
  const is64 = pack.wordBytes === 8;
  const note = (type, ...parts) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([pack.u32(5, body.length, type), text('CORE', 8), body, Buffer.alloc(-body.length & 3)]);
  };
  const thread = (pointer) => note(1, Buffer.alloc(is64 ? 264 : 132), pack.words(pointer), Buffer.alloc(is64 ? 64 : 8));
  const notes = [
    ...stackPointers.map(thread),
    note(3, Buffer.alloc(is64 ? 24 : 12), pack.u32(pid, 0, 0, 0), text(name, 16), text(`${name} --secret`, 80)),
    note(6, pack.words(...Object.entries(auxiliary).flat(), 0, 0)),
  ];
  if (files !== null) {
    const places = files.map(({ start, end, fileOffset = 0 }) => pack.words(start, end, fileOffset / offsetUnit));
    const names = files.map((file) => Buffer.from(`${file.name}\0`));
    notes.push(note(0x46494c45, pack.words(files.length, offsetUnit), ...places, ...names));
  }
  return Buffer.concat(notes);
}

function text(value, sizeBytes) {
  const bytes = Buffer.alloc(sizeBytes);
  bytes.write(value);
  return bytes;
}
