import type { HistoryProbe } from '../engine/probes.js';
import { LINE_BYTES } from '../units.js';

/** Single pages. History probes that take the same sample share its reads, columns and memory. */
export const PAGE_HISTORY = { alignedPages: 1, units: 1024 } as const;

/** One counter: the bytes of the lines that changed. */
export const changedLineBytes: HistoryProbe = {
  key: 'changed line bytes',
  width: 1,
  ...PAGE_HISTORY,
  follow: (_, row) => (_before, _after, changed) => {
    for (let line = 0; line < changed.length; line++) row[0] += LINE_BYTES * changed[line];
  },
};
