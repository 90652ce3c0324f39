/** Names and paths come from the target, which may be hostile. Here they become harmless, and measurable. */
import { eastAsianWidth } from 'get-east-asian-width';

/** Controls (C0, DEL, C1), format characters (bidi, zero-width), line separators and lone surrogates. */
export const UNSAFE_CHARACTERS = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu;
const NOT_ASCII = /[^ -~]/gu;
const COMBINING_MARK = /[\p{Mn}\p{Me}]/u;

/** Symbols in memfold's own prose, for terminals without UTF-8. */
const ASCII_SPELLINGS: Readonly<Record<string, string>> = {
  ...{ '±': '+-', '×': 'x', '≤': '<=', '≥': '>=', '≈': '~', '→': '->', Δ: 'Delta', µ: 'u' },
  ...{ '–': '-', '—': '-', '−': '-', '‘': "'", '’': "'", '“': '"', '”': '"', '…': '...' },
};

function escaped(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  return code <= 0xff ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u{${code.toString(16)}}`;
}

/**
 * One line that a terminal only displays: whatever could move the cursor, reorder or hide text is spelled out, as in
 * `\x1b`. With `unicode` off, so is everything outside ASCII. Applying it twice changes nothing more.
 */
export function safeText(text: string, unicode = true): string {
  const safe = text.replace(UNSAFE_CHARACTERS, escaped);
  return unicode ? safe : safe.replace(NOT_ASCII, (character) => ASCII_SPELLINGS[character] ?? escaped(character));
}

/** Terminal columns taken by text that went through `safeText`: two for CJK and emoji, none for combining marks. */
export function displayWidth(text: string): number {
  let width = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    if (code < 0x80) width += 1;
    else if (!COMBINING_MARK.test(character)) width += eastAsianWidth(code);
  }
  return width;
}
