import type { Kernels } from '../engine/kernels.js';
import { MemfoldError, messageOf } from '../errors.js';
import type { Image } from '../sources/image.js';
import { noteKeptFrames } from '../snapshot/take.js';
import { type FrameFacts, SnapshotWriter } from '../sources/snapshot/writer.js';
import type { WatchFrame } from './options.js';

/** Writes the frames of a watch to a file. A failure, such as a full disk, ends the recording and not the watch. */
export class Recorder {
  readonly warnings: string[] = [];
  private writer?: SnapshotWriter;
  private pending?: (facts: FrameFacts) => void;

  constructor(path: string, kernels: Kernels, force?: boolean) {
    this.writer = new SnapshotWriter(path, kernels, { force });
  }

  get status(): WatchFrame['recording'] {
    const { writer } = this;
    return writer && { path: writer.path, frameCount: writer.frameCount, sizeBytes: writer.sizeBytes };
  }

  async capture(images: readonly Image[], signal: AbortSignal): Promise<void> {
    this.pending = await this.writer?.capture(images, { signal }).catch((error: unknown) => void this.giveUp(error));
  }

  /** Keeps the frame that was captured last. */
  commit(facts: FrameFacts): void {
    try {
      this.pending?.(facts);
    } catch (error) {
      this.giveUp(error);
    }
    this.pending = undefined;
  }

  close(): void {
    this.writer?.close();
    this.writer = undefined;
  }

  private giveUp(error: unknown): void {
    if (!(error instanceof MemfoldError)) throw error;
    this.warnings.push(`The recording has stopped: ${messageOf(noteKeptFrames(error, this.writer as SnapshotWriter))}`);
    this.close();
  }
}
