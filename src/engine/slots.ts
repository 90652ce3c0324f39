/** The hash table under `content-table.ts`: open addressing in an Int32Array whose length is a power of two. */

/** A slot, and also an entry to be put into one: the hash's two words, the count (0 when free) and the tag. */
export const Slot = { Low: 0, High: 1, Count: 2, Tag: 3, Words: 4 } as const;
const { High: HIGH, Count: COUNT, Tag: TAG, Words: WORDS } = Slot;

/** The low bits of a tag are the content's rank. */
export const RANK_MASK = 31;
const MAX_COUNT = 2 ** 31 - 1;

/** Writes the entry of one occurrence at `entries[at]`, and returns where the next goes. */
export function writeEntry(entries: Int32Array, at: number, low: number, high: number, tag: number): number {
  entries[at] = low;
  entries[at + HIGH] = high;
  entries[at + COUNT] = 1;
  entries[at + TAG] = tag;
  return at + WORDS;
}

/** The slot that holds a hash, or the free one where it belongs. */
export function findSlot(slots: Int32Array, low: number, high: number): number {
  const mask = slots.length - 1;
  let at = (low << 2) & mask;
  while (slots[at + COUNT] !== 0 && (slots[at] !== low || slots[at + HIGH] !== high)) at = (at + WORDS) & mask;
  return at;
}

/** See `Kernels.put`. */
export function putEntries(slots: Int32Array, entries: Int32Array, minRank: number): number {
  let added = 0;
  for (let from = 0; from < entries.length; from += WORDS) {
    if (entries[from + COUNT] === 0 || (entries[from + TAG] & RANK_MASK) < minRank) continue;
    const at = findSlot(slots, entries[from], entries[from + HIGH]);
    if (slots[at + COUNT] === 0) added++;
    slots[at] = entries[from];
    slots[at + HIGH] = entries[from + HIGH];
    slots[at + COUNT] = Math.min(MAX_COUNT, slots[at + COUNT] + entries[from + COUNT]);
    slots[at + TAG] |= entries[from + TAG];
  }
  return added;
}

/** See `Kernels.thin`. Starting from a free slot, each entry can only move backwards, so one sweep is enough. */
export function thinSlots(slots: Int32Array, minRank: number): number {
  const entry = new Int32Array(WORDS);
  let start = 0;
  while (slots[start + COUNT] !== 0) start += WORDS;
  let kept = 0;
  for (let step = 0; step < slots.length; step += WORDS) {
    const at = (start + step) & (slots.length - 1);
    if (slots[at + COUNT] === 0) continue;
    for (let word = 0; word < WORDS; word++) {
      entry[word] = slots[at + word];
      slots[at + word] = 0;
    }
    kept += putEntries(slots, entry, minRank);
  }
  return kept;
}
