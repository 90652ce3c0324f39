import assert from 'node:assert/strict';
import { V8_VERSIONS } from '../../../dist/src/regions/v8/versions.js';
import { PAGE } from '../../support/pages.js';
import { Heap, mutateHeap, walkHeap } from '../heaps.js';

const BASE = 2 ** 40;
const CHUNK_ALIGNMENT = 2 ** 18;
const HEADER_BYTES = 512;
const LINKS_AT = 200;
const TO_SPACE = 0x10;
const ONE_BYTE_STRING = 8;
const OBJECT = 1057;
const BUFFER_BYTES = 4 * PAGE;

const high = (value) => BigInt(value) << 32n;

/** Maps, in the read-only space, and the tagged pointer to each. */
function putMaps(heap, at, { types, elementsKinds }) {
  const metaMap = at + 1;
  const map = (type, sizeWords = 0, elementsKind = 0) => {
    const pointer = at + 1;
    at = heap.put(at, metaMap, BigInt(sizeWords) | high(type + elementsKind * 2 ** 26));
    return pointer;
  };
  map(types.map, 2);
  return {
    ...{ string: map(ONE_BYTE_STRING), wideString: map(0), object: map(OBJECT, 3), array: map(types.fixedArray) },
    ...{ free: map(types.freeSpace), buffer: map(types.arrayBuffer, 10) },
    floats: map(types.typedArray, 11, elementsKinds.f64),
  };
}

function putObjects(heap, at, maps, { arrayBuffer, typedArray, freeSpaceUnitBytes }, store) {
  for (const map of [maps.string, maps.string, maps.wideString]) {
    at = heap.put(at, map, high(map === maps.string ? 16 : 8), 0x6162636465666768n, 0x6162636465666768n);
  }
  at = heap.put(at, maps.object, at + 1, high(5));
  at = heap.put(at, maps.array, high(2), at + 1, high(7));
  at = heap.put(at, maps.free, high(32 / freeSpaceUnitBytes), 0, 0);
  for (const [map, lengthAt, dataAt, words] of [
    [maps.buffer, arrayBuffer.byteLength, arrayBuffer.backingStore, 10],
    [maps.floats, typedArray.byteLength, typedArray.data, 11],
  ]) {
    heap.put(at, map);
    heap.put(at + lengthAt, BUFFER_BYTES);
    heap.put(at + dataAt, store);
    at += 8 * words;
  }
  return at;
}

/** One isolate, with two old chunks, a young one, a large string and three equal buffers. */
function heapOf(version) {
  const { chunkFormat: format, spaces } = version;
  const heap = new Heap();
  const native = heap.map(BASE, 3 * PAGE);
  // Without it, every small mapping would be searched for malloc's arena.
  heap.map(BASE - PAGE, PAGE, '/lib/libc.so.6');
  const isolate = native + 128;
  let count = 0;
  function addChunk(space, previous, flags = 0) {
    const start = heap.map(BASE + ++count * CHUNK_ALIGNMENT, PAGE);
    const record = format.indirect ? native + PAGE + count * HEADER_BYTES : start;
    const owner = native + 256 + 64 * spaces.indexOf(space);
    const ownHeap = space === 'read_only_space' ? 0 : isolate;
    const fields = { size: PAGE, heap: ownHeap, areaStart: start + HEADER_BYTES, areaEnd: start + PAGE, owner };
    for (const [name, value] of Object.entries(fields)) heap.put(record + format[name], value);
    heap.put(start + format.flags, flags);
    if (format.indirect) heap.put(start + 8, record);
    heap.put(owner + 8, ownHeap, spaces.indexOf(space));
    heap.put(previous ? previous.record + LINKS_AT : owner + 40, record);
    heap.put(record + LINKS_AT + 8, previous?.record ?? 0);
    return { record, ...fields };
  }
  const maps = putMaps(heap, addChunk('read_only_space').areaStart, version);
  const old = addChunk('old_space');
  const chunks = [old, addChunk('old_space', old), addChunk('new_space', undefined, TO_SPACE)];
  heap.put(addChunk('large_object_space').areaStart, maps.string, high(2000), 0x61);
  chunks.forEach(({ areaStart, areaEnd }, index) => {
    const store = heap.map(BASE + ++count * CHUNK_ALIGNMENT, BUFFER_BYTES);
    heap.put(store, 1);
    const top = putObjects(heap, areaStart, maps, version, store);
    if (index > 0) heap.put(native + 32 * index, areaStart, top, areaEnd);
  });
  return heap;
}

export async function setUp() {
  const seeds = V8_VERSIONS.map(heapOf);
  for (const [index, seed] of seeds.entries()) {
    const { v8 } = (await walkHeap(seed)).layout;
    assert.deepEqual([v8.report.node, v8.buffers.length], [V8_VERSIONS[index].node, 3]);
    assert.ok(v8.report.spaces.large_object_space > 0 && v8.objectBytes > 0);
  }
  return { seeds, mutate: mutateHeap, parse: walkHeap };
}
