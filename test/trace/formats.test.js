import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { MemfoldError } from '../../dist/src/errors.js';
import { encodeFrame, END_FRAME } from '../../dist/src/trace/input/mft.js';
import { blocksOf, replayBlocks } from '../support/trace.js';

const FIXTURE = readFileSync(new URL('version-1.mft', import.meta.url));
const frameAfter = (offset) => offset + 8 + FIXTURE.readUInt32LE(offset);
const FIRST_BLOCK = frameAfter(12);
const SECOND_BLOCK = frameAfter(FIRST_BLOCK);

/** Each access as `kind address first-three-words pc instructions thread`. */
async function accessesOf(contents) {
  const accesses = [];
  const trace = ({ memory, values, now }) => {
    const note = (kind) => (line, value) => {
      const words = values.words.subarray(16 * value, 16 * value + 3).join();
      const place = memory.addressOf(line).toString(16);
      accesses.push([kind, place, words, now.pc.toString(16), now.instructions, now.thread].join(' '));
    };
    return { llc: { read: note('R'), write: note('W') }, finish: () => ({}) };
  };
  replayBlocks(await blocksOf(contents), [{ scheme: { id: 'list', trace } }]);
  return accesses;
}

const ACCESSES = [
  'R 12345000 0,1,2 401000 10 1',
  'R 12345040 0,0,0 401004 30 1',
  'W 12345040 7,0,9 401008 60 2',
  'W 12345080 -1,0,0 401010 100 1',
  'R 12345080 -1,0,0 401010 100 1',
];

test('a version 1 file stays readable', async () => {
  assert.deepEqual(await accessesOf(FIXTURE), ACCESSES);
});

test('a cut file gives its whole frames', async () => {
  assert.deepEqual(await accessesOf(FIXTURE.subarray(0, SECOND_BLOCK + 3)), ACCESSES.slice(0, 3));
  assert.deepEqual(await accessesOf(FIXTURE.subarray(0, -9)), ACCESSES.slice(0, 3));
  assert.deepEqual(await accessesOf(FIXTURE.subarray(0, -1)), ACCESSES);
  await assert.rejects(accessesOf(FIXTURE.subarray(0, 10)), /ends at byte 10/);
});

test('a damaged byte is refused, or changes no access', async () => {
  for (let at = 0; at < FIXTURE.length; at += 3) {
    const outcome = await accessesOf(FIXTURE.with(at, FIXTURE[at] ^ 0x10)).catch((error) => error);
    if (outcome instanceof MemfoldError) assert.match(outcome.message, /at byte \d+|version|line 1/);
    else assert.deepEqual(outcome, ACCESSES, `byte ${at}`);
  }
});

test('a frame with a valid checksum is still checked', async () => {
  const payload = gunzipSync(FIXTURE.subarray(FIRST_BLOCK + 8, SECOND_BLOCK));
  const withWord = (word, value) => {
    const copy = Buffer.from(payload);
    copy.writeUInt32LE(value, 4 * word);
    return copy;
  };
  const [firstHead, mask] = [20, payload.length / 4 - 3];
  const cases = [
    [withWord(0, 2 ** 32 - 1), 'count is too large'],
    [withWord(2, 2 ** 31), 'do not match its size'],
    [withWord(9, 0xffff), 'address of page 0'],
    [withWord(firstHead, 64 << 2), 'no image'],
    [withWord(firstHead, 3), 'unknown kind'],
    [withWord(mask, 1 << 16), 'no valid mask'],
    [withWord(mask, 0b111), 'changed words'],
    [Buffer.alloc(4), 'shorter than its header'],
    [Buffer.alloc(2 ** 24), 'larger than'],
  ];
  for (const [bad, problem] of cases) {
    const file = Buffer.concat([FIXTURE.subarray(0, FIRST_BLOCK), await encodeFrame(bad), END_FRAME]);
    await assert.rejects(accessesOf(file), new RegExp(`at byte ${FIRST_BLOCK}: .*${problem}`));
  }
});

const TEXT = `# The same accesses as in the fixture
M 12345040 ${'00'.repeat(128)}
R 12345000 000000000100000002000000 pc=401000 i=10 t=1
R 0x12345044 pc=401004 i=30 t=1
W 12345040 070000000000000009 pc=401008 i=60 t=2
R 12345080 ffffffff t=1 i=100 pc=0x401010 # differs from memory, so the system wrote it
`;

test('a text trace reads alike however it was saved', async () => {
  const variants = {
    plain: TEXT,
    crlf: TEXT.replaceAll('\n', '\r\n'),
    cr: TEXT.replaceAll('\n', '\r'),
    bom: `\ufeff${TEXT}`,
    utf16: Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
    tabs: TEXT.replaceAll(' ', '\t '),
    blanks: TEXT.replaceAll('\n', ' \n\n  '),
    upper: TEXT.toUpperCase(),
    unended: TEXT.trimEnd(),
    long: '# padding\r\n'.repeat(50_000) + TEXT,
  };
  for (const [name, contents] of Object.entries(variants)) assert.deepEqual(await accessesOf(contents), ACCESSES, name);
});

test('a malformed line is named', async () => {
  const cases = [
    ['X 0', 'starts with R, W or M'],
    ['R', 'address'],
    ['R 20000000000000', 'address'],
    ['W 0', 'needs data'],
    ['W 0 123', 'field 3'],
    ['W 3f 0102', 'past the end'],
    ['R 0 t=65536', 't='],
    ['R 0 i=4', 'cannot fall'],
    ['M 0 00', 'before the first'],
    [`W 0 ${'0'.repeat(2 ** 20)}`, 'at most'],
  ];
  for (const [line, problem] of cases) {
    await assert.rejects(accessesOf(`R 0 i=5\r\n\r\n${line}\r\n`), new RegExp(`line 3: .*${problem}`));
  }
});
