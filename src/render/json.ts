import { UNSAFE_CHARACTERS } from './safe-text.js';

function unicodeEscapes(character: string): string {
  // Only the layout has raw line breaks: JSON.stringify has escaped those inside strings.
  if (character === '\n') return character;
  const units = character.split('');
  return units.map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`).join('');
}

/** JSON that parses back to `value` and is harmless on a terminal: JSON.stringify leaves C1 and bidi controls raw. */
export function renderJson(value: unknown, indent = 2): string {
  return `${JSON.stringify(value, null, indent).replace(UNSAFE_CHARACTERS, unicodeEscapes)}\n`;
}
