import type { Family } from './report.js';

/** In the order in which families are shown. */
const FAMILY_TITLES: Readonly<Record<Family, string>> = {
  kernel: 'Linux kernel',
  memory: 'Main memory',
  codec: 'Line codecs',
  cache: 'Caches',
  gpu: 'GPUs and links',
  storage: 'Storage',
  numeric: 'Numeric data',
  limit: 'Limits, not designs',
};
export const FAMILIES = Object.keys(FAMILY_TITLES) as Family[];

/** A plugin, or a report from a later version, may name a family that is not listed here. */
export function familyTitle(family: Family): string {
  return FAMILIES.includes(family) ? FAMILY_TITLES[family] : family;
}
