/** Reads an FIU block trace twice: for what the disk held at the start, and then for the requests. */
import { MemfoldError } from '../../errors.js';
import { formatSize } from '../../quantities.js';
import type { InputFile } from '../../sources/input-file.js';
import { PAGE_BYTES } from '../../units.js';
import { Rows } from '../growing.js';
import { KeyIndex, NONE } from '../parts/key-index.js';
import { type Disk, HOLE, joinFingerprints, MAX_VOLUMES, type PageRequests, VOLUME_PAGES } from './disk.js';
import { type FiuRecord, FiuRecords, PAGE_SECTORS } from './fiu-records.js';

const MAX_PAGES = 2 ** 24;

/** Up to a page's worth of consecutive sectors. */
interface Piece extends Omit<FiuRecord, 'fingerprints'> {
  fingerprint: number;
}

/** Cuts long requests into pages, and joins consecutive short ones, as in a trace with a line per sector. */
function forEachPiece(records: FiuRecords, visit: (piece: Piece) => void): void {
  const piece: Piece = { device: 0, sector: 0, sectorCount: 0, isWrite: false, fingerprint: HOLE };
  const finish = (): void => {
    if (piece.sectorCount > 0) visit(piece);
    piece.sectorCount = 0;
  };
  for (const { device, sector, sectorCount, isWrite, fingerprints } of records) {
    const follows = device === piece.device && isWrite === piece.isWrite && sector === piece.sector + piece.sectorCount;
    const step = fingerprints.length === sectorCount ? 1 : PAGE_SECTORS;
    if (!follows) finish();
    for (let done = 0; done < sectorCount; done += step) {
      const count = Math.min(step, sectorCount - done);
      if (piece.sectorCount + count > PAGE_SECTORS) finish();
      if (piece.sectorCount === 0) {
        [piece.device, piece.sector, piece.isWrite, piece.fingerprint] = [device, sector + done, isWrite, HOLE];
      }
      // Under one MD5 for many pages, they differ by their place in the request.
      const own = fingerprints.at(done / step) ?? joinFingerprints(fingerprints[0], done);
      piece.fingerprint = joinFingerprints(piece.fingerprint, own);
      piece.sectorCount += count;
      if (piece.sectorCount === PAGE_SECTORS) finish();
    }
  }
  finish();
}

export class FiuDisk implements Disk {
  readonly format = 'fiu';
  readonly warnings: string[] = [];
  requestCount = 0;
  private readonly volumes = new Map<number, number>();
  private readonly pages = new KeyIndex();
  private readonly rows = new Rows();
  private readonly fingerprints = this.rows.add(Float64Array);

  constructor(
    private readonly file: InputFile,
    private readonly onProgress: (doneBytes: number) => void,
  ) {
    const records = new FiuRecords(file, (doneBytes) => onProgress(doneBytes / 2));
    forEachPiece(records, (piece) => {
      this.requestCount++;
      if (!this.volumes.has(piece.device)) this.volumes.set(piece.device, this.volumes.size);
      if (this.pages.get(this.pageOf(piece)) === NONE) this.addPage(piece, records);
    });
  }

  get pageCount(): number {
    return this.pages.size;
  }

  fingerprintOf(page: number): number {
    const row = this.pages.get(page);
    return row === NONE ? HOLE : this.fingerprints.data[row];
  }

  play(listener: PageRequests): void {
    const { file, onProgress } = this;
    const fingerprints = this.fingerprints.data;
    const records = new FiuRecords(file, (doneBytes) => onProgress((file.sizeBytes + doneBytes) / 2));
    const counts = { partial: 0, unaligned: 0, disagreeing: 0 };
    forEachPiece(records, (piece) => {
      const page = this.pageOf(piece);
      const row = this.pages.get(page);
      if (row === NONE) throw new MemfoldError('bad-input', `${records.place()}: the file changed while it was read.`);
      const isWhole = piece.sectorCount === PAGE_SECTORS;
      listener.access(page, piece.isWrite);
      if (!isWhole) counts.partial++;
      else if (piece.sector % PAGE_SECTORS !== 0) counts.unaligned++;
      if (piece.isWrite) {
        fingerprints[row] = isWhole ? piece.fingerprint : joinFingerprints(fingerprints[row], piece.fingerprint);
      } else if (isWhole && piece.fingerprint !== fingerprints[row]) counts.disagreeing++;
    });
    listener.flush();
    const warn = (count: number, text: string): unknown => count > 0 && this.warnings.push(`${text}: ${count}.`);
    warn(counts.partial, 'Requests for less than 4 KiB, where a write changes the page in a way that is not known');
    warn(counts.unaligned, 'Requests off a 4 KiB boundary, each counted for the page in which it starts');
    warn(counts.disagreeing, "Reads whose MD5 is not the page's last known one, which is kept");
  }

  private pageOf({ device, sector }: Piece): number {
    return (this.volumes.get(device) ?? MAX_VOLUMES - 1) * VOLUME_PAGES + Math.floor(sector / PAGE_SECTORS);
  }

  private addPage(piece: Piece, records: FiuRecords): void {
    const row = this.pages.size;
    if (row === MAX_PAGES || this.volumes.size > MAX_VOLUMES) {
      const limits = `${formatSize(MAX_PAGES * PAGE_BYTES)} on ${MAX_VOLUMES} devices`;
      throw new MemfoldError(
        'limit',
        `${records.place()}: a block trace may touch ${limits}. Cut it before this line.`,
      );
    }
    this.pages.set(this.pageOf(piece), row);
    this.rows.reserve(row + 1);
    if (!piece.isWrite && piece.sectorCount === PAGE_SECTORS) this.fingerprints.data[row] = piece.fingerprint;
  }
}
