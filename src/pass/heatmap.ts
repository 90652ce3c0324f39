/** The heat map: what each scheme makes of the analysed pages, place by place. */
import { MemfoldError } from '../errors.js';
import { REGION_KINDS } from '../regions/kinds.js';
import type { Heatmap, HeatmapCell } from '../report/heatmap.js';
import type { PageMeasure } from '../schemes/scheme.js';
import { PAGE_BYTES } from '../units.js';
import type { Batch } from '../engine/batch.js';
import type { FoldProbe, Later, Use } from '../engine/probes.js';
import { WINDOW_PAGES } from '../engine/windows.js';

const DEFAULT_CELLS = 2048;
const MIN_CELLS = 16;
const MAX_CELLS = 65536;
/** Cells are made of whole pieces, so pieces must be several times smaller for cells to come out even. */
const PIECES_PER_CELL = 4;
const SHARE_STEPS = 10_000;

export interface Layer extends PageMeasure {
  id: string;
}

/** Pages of one region in one mapping, within an aligned granule of addresses. */
interface Piece {
  image: number;
  mapping: number;
  region: number;
  start: number;
  end: number;
  pages: number;
  /** By layer. */
  sizesBytes: number[];
}

/**
 * The granule grows with the number of pages seen, which keeps the pieces few. Its last size follows from the total
 * alone, so the result is the same however the batches were shared among threads.
 */
interface Pieces {
  pages: number;
  granulePages: number;
  /** The pieces of a batch stay together and in order. */
  list: Piece[];
}

export function useHeatmap(use: Use, layers: readonly Layer[], wanted: true | number): Later<Heatmap> {
  const maxCells = wanted === true ? DEFAULT_CELLS : wanted;
  if (!Number.isInteger(maxCells) || maxCells < MIN_CELLS || maxCells > MAX_CELLS) {
    throw new MemfoldError('usage', `A heat map cannot have ${maxCells} cells. Give ${MIN_CELLS} to ${MAX_CELLS}.`);
  }
  const pieces = use.fold(piecesProbe(layers, maxCells));
  return () => {
    const groups = groupIntoCells(pieces(), maxCells);
    return {
      cells: groups.map(cellOf),
      layers: layers.map(({ id, measure }, layer) => ({
        id,
        measure,
        shares: groups.map((group) => shareOf(group, layer)),
      })),
    };
  };
}

function piecesProbe(layers: readonly Layer[], maxCells: number): FoldProbe<Pieces> {
  const granuleFor = (pages: number): number =>
    Math.min(WINDOW_PAGES, 2 ** Math.floor(Math.log2(Math.max(1, pages / (PIECES_PER_CELL * maxCells)))));
  return {
    key: 'heatmap',
    create: () => ({ pages: 0, granulePages: 1, list: [] }),
    add(state, batch) {
      state.pages += batch.pageCount;
      if (granuleFor(state.pages) > state.granulePages) coarsen(state, granuleFor(state.pages));
      addBatch(state, batch, layers);
    },
    merge(into, other) {
      into.pages += other.pages;
      into.list = into.list.concat(other.list);
      coarsen(into, granuleFor(into.pages));
    },
  };
}

function sameGranule(a: number, b: number, granulePages: number): boolean {
  const granuleBytes = granulePages * PAGE_BYTES;
  return Math.floor(a / granuleBytes) === Math.floor(b / granuleBytes);
}

function addBatch({ list, granulePages }: Pieces, batch: Batch, layers: readonly Layer[]): void {
  const { image, mapping } = batch.origin;
  let piece: Piece | undefined;
  for (let page = 0; page < batch.pageCount; page++) {
    const start = batch.addresses[page];
    const region = batch.regions[page];
    if (piece?.region !== region || !sameGranule(piece.start, start, granulePages)) {
      piece = { image, mapping, region, start, end: start, pages: 0, sizesBytes: layers.map(() => 0) };
      list.push(piece);
    }
    piece.end = start + PAGE_BYTES;
    piece.pages++;
    for (let layer = 0; layer < layers.length; layer++) piece.sizesBytes[layer] += layers[layer].bytes(batch, page);
  }
}

function coarsen(state: Pieces, granulePages: number): void {
  const list: Piece[] = [];
  for (const piece of state.list) {
    const last = list.at(-1);
    const alike = last?.image === piece.image && last.mapping === piece.mapping && last.region === piece.region;
    if (!alike || !sameGranule(last.start, piece.start, granulePages)) {
      list.push(piece);
      continue;
    }
    last.end = piece.end;
    last.pages += piece.pages;
    piece.sizesBytes.forEach((sizeBytes, layer) => (last.sizesBytes[layer] += sizeBytes));
  }
  Object.assign(state, { list, granulePages });
}

/** Cells of about equal size. One never spans two sources, nor two regions unless the borders are too many to keep. */
function groupIntoCells({ list, pages }: Pieces, maxCells: number): Piece[][] {
  const sorted = list.toSorted((a, b) => a.image - b.image || a.start - b.start);
  const startsSource = (_: Piece, at: number): boolean => sorted[at].image !== sorted[at - 1]?.image;
  const startsRegion = (piece: Piece, at: number): boolean =>
    startsSource(piece, at) || piece.region !== sorted[at - 1].region;
  const isBorder = sorted.filter(startsRegion).length <= maxCells / 2 ? startsRegion : startsSource;
  // Each border can leave one cell short of full.
  const cellPages = Math.ceil(pages / Math.max(1, maxCells - sorted.filter(isBorder).length));
  const groups: Piece[][] = [];
  let filledPages = 0;
  sorted.forEach((piece, at) => {
    if (isBorder(piece, at) || filledPages >= cellPages) {
      groups.push([]);
      filledPages = 0;
    }
    groups[groups.length - 1].push(piece);
    filledPages += piece.pages;
  });
  return groups;
}

function bytesIn(group: readonly Piece[]): number {
  return group.reduce((sum, piece) => sum + piece.pages * PAGE_BYTES, 0);
}

function cellOf(group: readonly Piece[]): HeatmapCell {
  const pagesByRegion = REGION_KINDS.map(() => 0);
  for (const { region, pages } of group) pagesByRegion[region] += pages;
  return {
    source: group[0].image,
    start: group[0].start,
    end: group[group.length - 1].end,
    analyzedBytes: bytesIn(group),
    region: REGION_KINDS[pagesByRegion.indexOf(Math.max(...pagesByRegion))],
  };
}

function shareOf(group: readonly Piece[], layer: number): number {
  const sizeBytes = group.reduce((sum, piece) => sum + piece.sizesBytes[layer], 0);
  return Math.round((sizeBytes / bytesIn(group)) * SHARE_STEPS) / SHARE_STEPS;
}
