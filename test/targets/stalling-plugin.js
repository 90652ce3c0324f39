// A scheme that never gets past the first page, so that a scan lasts until it is killed.
import fixedSize from './scheme-plugin.js';

const stall = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);

export default {
  ...fixedSize,
  id: 'stalling',
  snapshot(use, parameters) {
    use.sample({ key: 'stall', width: 1, unit: { alignedPages: 1 }, units: 1, measure: stall });
    return fixedSize.snapshot(use, parameters);
  },
};
