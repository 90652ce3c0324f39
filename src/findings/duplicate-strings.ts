/** Strings of one isolate that have the same characters. The heap walk has counted them already. */
import { formatCount, formatSize } from '../quantities.js';
import type { StringGroup } from '../regions/v8/string-census.js';
import type { FindingItem } from '../report/report.js';
import type { Finder, Subject } from './finder.js';

const QUOTED_CHARACTERS = 60;

function quote({ view }: Subject, { address, length, twoByte }: StringGroup): string {
  const bytes = Buffer.alloc(Math.min(length, QUOTED_CHARACTERS) * (twoByte ? 2 : 1));
  view.read(address, bytes);
  return bytes.toString(twoByte ? 'utf16le' : 'latin1');
}

export const duplicateStrings: Finder = {
  id: 'duplicate-strings',
  async find({ subjects, pace, showContent }) {
    const details = { stringCount: 0, stringBytes: 0, copyCount: 0, lowerBound: false };
    const items: FindingItem[] = [];
    let bytes = 0;
    for (const [source, subject] of subjects.entries()) {
      const counts = subject.layout.v8?.strings;
      if (!counts) continue;
      bytes += counts.smallCopyBytes;
      for (const { start, end } of counts.largeCopies) {
        bytes += subject.ledger.claim(start, end);
        await pace();
      }
      details.stringCount += counts.stringCount;
      details.stringBytes += counts.stringBytes;
      details.copyCount += counts.copyCount;
      details.lowerBound ||= counts.overflowed;
      for (const group of counts.largest) {
        const label = `${group.twoByte ? 'two' : 'one'}-byte strings of ${formatCount(group.length)} characters`;
        const content = showContent ? quote(subject, group) : undefined;
        items.push({ count: group.count, bytes: group.bytes, label, source, content });
      }
    }
    return {
      bytes,
      evidence:
        `${details.lowerBound ? 'At least ' : ''}${formatCount(details.copyCount)} of the ` +
        `${formatCount(details.stringCount)} strings in the old generation (${formatSize(details.stringBytes)}) ` +
        'repeat another. Garbage counts until V8 collects it.',
      advice: 'Intern repeated values through a Map.',
      items,
      details,
    };
  },
};
