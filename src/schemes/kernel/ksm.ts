/** Kernel samepage merging: Linux, mm/ksm.c. */
import { contentCapacity } from '../../engine/content-capacity.js';
import { addRow } from '../../engine/tally.js';
import { PAGE_BYTES } from '../../units.js';
import { defineScheme } from '../scheme.js';
import { copiesBySource } from './copies-by-source.js';
import { copyCounts, distinctPages } from './distinct-pages.js';

/** The kernel's `ksm_rmap_item`, one per scanned page. */
const RMAP_ITEM_BYTES = 64;

export const ksm = defineScheme({
  id: 'ksm',
  family: 'kernel',
  title: 'Kernel samepage merging',
  idea:
    'The kernel scans the private anonymous pages of processes that opted in, and makes identical pages share one ' +
    'frame until one is written. Each scanned page costs 64 bytes, so the profit can be negative.',
  citation: 'Linux, "Kernel Samepage Merging" (Documentation/admin-guide/mm/ksm.rst) and mm/ksm.c',
  readings: [
    'One snapshot gives a ceiling: a page that changes between two scans is not merged.',
    'Zero pages merge like any other, as they do with the default use_zero_pages = 0.',
    'Merging across tenants opens timing side channels.',
  ],
  published: {
    summary:
      'Meta reported about 20 GB of profit on a 64 GB host of forked workers, with 61% of tracked pages too volatile to merge.',
  },
  parameters: {
    maxPageSharing: {
      type: 'integer',
      default: 256,
      min: 2,
      max: 2 ** 31 - 1,
      description: "How many mappings one kept page serves: the kernel's max_page_sharing.",
    },
  },
  snapshot(use, { maxPageSharing }) {
    const all = distinctPages(use);
    const perImage = distinctPages(use, true);
    const kept = (count: number): number => Math.ceil(count / maxPageSharing);
    return (input) => {
      const { contents, zeroPages, zeroPagesByRegion } = all();
      const pagesScanned = input.analyzedBytes / PAGE_BYTES;
      const keptBytes = contents.sum((count) => kept(count) * PAGE_BYTES);
      keptBytes.value += kept(zeroPages) * PAGE_BYTES;
      if (zeroPages > 0) addRow(keptBytes.byRegion, zeroPagesByRegion, (kept(zeroPages) * PAGE_BYTES) / zeroPages);
      // A sample can overshoot, but no more pages are kept than there are.
      keptBytes.value = Math.min(keptBytes.value, input.analyzedBytes - (zeroPages - kept(zeroPages)) * PAGE_BYTES);

      const pagesSharing = pagesScanned - keptBytes.value / PAGE_BYTES;
      const zero = zeroPages - kept(zeroPages);
      const alone = input.imageCount > 1 ? perImage().contents : contents;
      const savedAlone = pagesScanned - zeroPages - alone.sum(kept).value;
      const acrossProcesses = pagesSharing - zero - Math.min(pagesSharing - zero, Math.max(0, savedAlone));
      const shared = (count: number): number => Math.floor(count / maxPageSharing) + Number(count % maxPageSharing > 1);
      return {
        ...contentCapacity(input, keptBytes, RMAP_ITEM_BYTES * pagesScanned),
        note: 'ceiling: pages that keep changing are not merged',
        details: {
          pagesScanned,
          pagesSharing,
          pagesShared: contents.sum(shared).value + shared(zeroPages),
          profitBytes: pagesSharing * PAGE_BYTES - RMAP_ITEM_BYTES * pagesScanned,
          pagesSaved: { zero, withinProcess: pagesSharing - zero - acrossProcesses, acrossProcesses },
          bySource: input.imageCount > 1 ? copiesBySource(all(), perImage(), input.imageCount) : undefined,
          contentSampleShare: 1 / contents.scale,
        },
      };
    };
  },
  series(use, { maxPageSharing }) {
    const stable = use.stable();
    return () => {
      const { hashes, analyzedBytes } = stable();
      const pagesScanned = analyzedBytes / PAGE_BYTES;
      const pagesSharing = copyCounts(hashes).reduce(
        (sum, count) => sum + count - Math.ceil(count / maxPageSharing),
        0,
      );
      // The scanner pays for volatile pages too.
      const profitBytes = pagesSharing * PAGE_BYTES - RMAP_ITEM_BYTES * pagesScanned;
      return {
        capacity: { inputBytes: analyzedBytes, storedBytes: analyzedBytes - profitBytes, errorBytes: 0 },
        bandwidth: null,
        note: 'stable pages only',
        details: { pagesScanned, stablePages: hashes.length, pagesSharing, profitBytes },
      };
    };
  },
});
