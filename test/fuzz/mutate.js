// Seeded mutations of bytes, text and JSON. Each takes `dice`, from `diceOf`, and leaves its input as it was.
import { createHash } from 'node:crypto';
import { seededRandom } from '../support/lines.js';

/** The same label gives the same throws, so that one case can be run again alone. */
export function diceOf(label) {
  const random = seededRandom(createHash('sha256').update(label).digest().readUInt32LE());
  const below = (bound) => Math.floor((random() / 2 ** 32) * bound);
  return { below, oneIn: (count) => below(count) === 0, pick: (items) => items[below(items.length)] };
}

const POWERS = [4n, 7n, 8n, 12n, 15n, 16n, 18n, 20n, 21n, 26n, 28n, 30n, 31n, 32n, 34n, 40n, 47n, 48n, 53n, 63n, 64n];
const STEPS = [0n, 0n, 1n, -1n, 2n, 8n, -8n, 16n, 4096n, -4096n];

/** A number at which checks tend to be wrong: a small one, one near a power of two, or one near `old`. */
export function edgeNumber(dice, old = 0n) {
  return dice.pick([0n, old, old, 1n << dice.pick(POWERS), 1n << dice.pick(POWERS)]) + dice.pick(STEPS);
}

/** Mostly one, since the first fault that a parser meets hides the rest. */
export function repeat(dice, value, change) {
  do value = change(value);
  while (dice.below(5) < 2);
  return value;
}

function changeField(bytes, dice, at) {
  const width = dice.pick([1, 2, 4, 4, 8, 8]);
  const field = bytes.subarray(at - (at % width), at - (at % width) + width);
  const isBigEndian = dice.oneIn(4);
  const digits = isBigEndian ? [...field] : [...field].reverse();
  const old = digits.reduce((sum, digit) => (sum << 8n) | BigInt(digit), 0n);
  const value = edgeNumber(dice, old);
  field.forEach((_, index) => (field[index] = Number((value >> BigInt(8 * index)) & 0xffn)));
  if (isBigEndian) field.reverse();
}

/** `hot` lists `[start, end]` of the structures among the bytes; most changes go there. */
export function mutateBytes(seed, dice, hot = []) {
  return repeat(dice, Buffer.from(seed), (bytes) => {
    const place = () => {
      const [start, end] = hot.length > 0 && !dice.oneIn(10) ? dice.pick(hot) : [0, bytes.length];
      return Math.min(start + dice.below(end - start), bytes.length);
    };
    const [at, from, length] = [place(), place(), 1 + dice.below(64)];
    const kind = dice.below(12);
    if (kind === 0) return bytes.subarray(0, dice.oneIn(2) ? at : dice.below(bytes.length));
    if (kind === 1) return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + length)]);
    if (kind === 2)
      return Buffer.concat([bytes.subarray(0, at), bytes.subarray(from, from + length), bytes.subarray(at)]);
    if (kind === 3) bytes.copyWithin(at & ~7, from & ~7, (from & ~7) + 8);
    else if (kind === 4) bytes[at] = dice.below(256);
    else if (kind === 5) bytes[at] ^= 1 << dice.below(8);
    else changeField(bytes, dice, at);
    return bytes;
  });
}

const ODD_WORDS = ['', ' ', '\n', '\r', '\r\n', '\0', '-', '1e999', 'nan', '0x', '=', '__proto__', '\x1b[2J', '\ufeff'];

/** Changes words and lines, then sometimes the encoding or the bytes. */
export function mutateText(seed, dice) {
  const text = repeat(dice, seed, (current) => {
    const parts = current.split(dice.oneIn(4) ? /(?<=\n)/ : /\b/);
    const at = dice.below(parts.length);
    parts[at] = dice.pick([
      () => edgeNumber(dice).toString(dice.pick([10, 16])),
      () => String(dice.below(10)),
      () => dice.pick(ODD_WORDS),
      () => dice.pick(parts),
      () => (parts[at] ?? '').slice(0, 64).repeat(dice.oneIn(50) ? 20_000 : 2),
    ])();
    return parts.join('');
  });
  const bytes = dice.oneIn(16) ? Buffer.from(`\ufeff${text}`, 'utf16le') : Buffer.from(text);
  return dice.oneIn(6) ? mutateBytes(bytes, dice) : bytes;
}

const ODD_VALUES = [undefined, null, true, '', 'constructor', '\x1b[2J', -1, 0.5, 1e308, [], [null], {}];

function slotsOf(value) {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...slotsOf(value[key])]);
}

/** Replaces, removes or copies values anywhere in the tree. */
export function mutateJson(seed, dice) {
  const copy = (value) => (value === undefined ? value : JSON.parse(JSON.stringify(value)));
  return repeat(dice, copy(seed), (root) => {
    const slots = slotsOf(root);
    const [[parent, key], [otherParent, otherKey]] = [dice.pick(slots), dice.pick(slots)];
    const old = parent[key];
    if (Number.isInteger(old) && !dice.oneIn(3)) parent[key] = Number(edgeNumber(dice, BigInt(old)));
    else if (Array.isArray(old) && dice.oneIn(2)) old.push(copy(dice.pick(old)));
    else parent[key] = copy(dice.oneIn(2) ? dice.pick(ODD_VALUES) : otherParent[otherKey]);
    return root;
  });
}
