// An image whose memory a test writes, or changes on its way from a real source.
import { MemoryView } from '../../dist/src/regions/memory-view.js';
import { PageState } from '../../dist/src/sources/image.js';

/** A view of `bytes` at `start`. `stateOf(page)` gives each page's state. */
export function viewOfBytes(bytes, start, stateOf = () => PageState.Private) {
  const end = start + bytes.length;
  const image = {
    info: { kind: 'snapshot', pageSize: 4096, pid: 1 },
    mappings: [{ start, end, permissions: 'rw-p', name: '', fileOffset: 0 }],
    extents: [{ start, end }],
  };
  return new MemoryView(image, {
    readPages(address, states, target) {
      // A reader promises nothing about the bytes of a page that has no contents.
      target.fill(0xee, 0, states.length * 4096);
      states.forEach((_, index) => {
        const at = address + index * 4096 - start;
        states[index] = at >= 0 && at < bytes.length ? stateOf(at / 4096) : PageState.Absent;
        if (states[index] === PageState.Private) target.set(bytes.subarray(at, at + 4096), index * 4096);
      });
    },
    close() {},
  });
}

/** A view of `image` in which `change(address, bytes)` may alter whatever `reader` gives. */
export function alteredView(image, reader, change) {
  return new MemoryView(image, {
    readPages(address, states, bytes) {
      reader.readPages(address, states, bytes);
      change(address, Buffer.from(bytes.buffer, bytes.byteOffset, states.length * 4096));
    },
    close() {},
  });
}
