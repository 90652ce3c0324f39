// A plugin with the headlines of line-dedup and hicamp alone. Their details need tables of smaller units, which under
// --exact take many times the input.
import { contentCapacity } from '../../dist/src/engine/content-capacity.js';
import { countDag } from '../../dist/src/schemes/memory/dag-count.js';
import { PLID_BYTES } from '../../dist/src/schemes/memory/dag-store.js';
import { distinctUnits } from '../../dist/src/schemes/memory/distinct-units.js';
import { hicamp } from '../../dist/src/schemes/memory/hicamp.js';
import { LINE_OVERHEAD_BYTES } from '../../dist/src/schemes/memory/line-dedup-layout.js';
import { lineDedup } from '../../dist/src/schemes/memory/line-dedup.js';
import { LINE_BYTES } from '../../dist/src/units.js';

const STORED_LINE_BYTES = LINE_BYTES + LINE_OVERHEAD_BYTES;

function headlineOf({ id, family, title, idea, citation, readings, published }, measure) {
  function snapshot(use) {
    const parts = measure(use);
    return (input) => ({ ...contentCapacity(input, ...parts(input)), details: {} });
  }
  return { id: `${id}-headline`, family, title, idea, citation, readings, published, snapshot };
}

export default [
  headlineOf(lineDedup, (use) => {
    const lines = distinctUnits(use, LINE_BYTES);
    return ({ analyzedBytes }) => [lines().sum(() => STORED_LINE_BYTES), (PLID_BYTES * analyzedBytes) / LINE_BYTES];
  }),
  headlineOf(hicamp, (use) => {
    const tree = countDag(use, LINE_BYTES);
    const compaction = { pathCompaction: true, dataCompaction: false };
    return () => [tree().sum(compaction, STORED_LINE_BYTES, STORED_LINE_BYTES), PLID_BYTES * tree().segments];
  }),
];
