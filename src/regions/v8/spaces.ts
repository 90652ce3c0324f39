/** Tells which V8 a set of chunks belongs to, and which space each chunk is in. */
import type { MemoryView } from '../memory-view.js';
import type { Chunk } from './chunks.js';
import { instanceTypeOf, mapOf } from './shapes.js';
import { type SpaceName, V8_VERSIONS, type V8Version } from './versions.js';

/** Byte offsets in a space, the same in every known version. */
const SPACE = { heap: 8, id: 16, firstChunk: 40 };
/** Where in a chunk's record the links to its neighbours may lie. */
const LINK_SEARCH = { from: 96, to: 512 };

/** Every object's map has a map, and a short way up that chain is one that is its own. Its type is the fingerprint. */
export function identify(view: MemoryView, chunks: readonly Chunk[]): V8Version | undefined {
  for (const { areaStart, format } of chunks) {
    const metaMap = mapOf(view, mapOf(view, mapOf(view, areaStart)));
    if (metaMap === 0 || mapOf(view, metaMap) !== metaMap) continue;
    const type = instanceTypeOf(view, metaMap);
    return V8_VERSIONS.find((version) => version.types.map === type && version.chunkFormat === format);
  }
  return undefined;
}

/** The doubly linked lists in which spaces keep their chunks. */
export class ChunkLists {
  private readonly byRecord: Map<number, Chunk>;
  /** Of the link to the next chunk; that to the previous one follows. It moves between builds, so it is searched for. */
  private readonly linkOffset: number | undefined;

  constructor(
    private readonly view: MemoryView,
    chunks: readonly Chunk[],
  ) {
    this.byRecord = new Map(chunks.map((chunk) => [chunk.record, chunk]));
    for (const chunk of chunks) if (this.isFirst(chunk)) this.linkOffset ??= this.findLinkOffset(chunk);
  }

  /** A chunk that was released keeps its header, owner included, but is linked to nothing. */
  isListed(chunk: Chunk): boolean {
    return this.isFirst(chunk) || (this.linkOffset !== undefined && this.link(chunk, this.linkOffset + 8) !== 0);
  }

  previous(chunk: Chunk): Chunk | undefined {
    return this.linkOffset === undefined ? undefined : this.byRecord.get(this.link(chunk, this.linkOffset + 8));
  }

  private isFirst({ owner, record }: Chunk): boolean {
    return this.view.u64(owner + SPACE.firstChunk) === record;
  }

  private link({ record }: Chunk, offset: number): number {
    return this.view.u64(record + offset);
  }

  private findLinkOffset(first: Chunk): number | undefined {
    for (let offset = LINK_SEARCH.from; offset < LINK_SEARCH.to; offset += 8) {
      const second = this.byRecord.get(this.link(first, offset));
      if (second && second !== first && this.link(second, offset + 8) === first.record) return offset;
    }
    return undefined;
  }
}

export function spaceOf(view: MemoryView, chunk: Chunk, version: V8Version, lists: ChunkLists): SpaceName {
  if (chunk.heap === 0) return 'read_only_space';
  if (view.u64(chunk.owner + SPACE.heap) !== chunk.heap || !lists.isListed(chunk)) return 'pooled';
  return version.spaces[view.u32(chunk.owner + SPACE.id)] ?? 'unknown';
}
