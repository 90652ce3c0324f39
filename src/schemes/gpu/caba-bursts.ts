/** How many DRAM bursts a line takes under each of CABA's codecs. */
import { CabaBdi, type CabaCodec, CabaCpack, CabaFpc } from '../../codecs/caba.js';

export const BURST_BYTES = 32;
export const CABA_CODECS = ['bdi', 'fpc', 'cpack', 'best'] as const;
export const BEST = CABA_CODECS.indexOf('best');

const BURST_COUNT_BITS = 2;
const CODEC_CHOICE_BITS = 2;

/** What reserved DRAM holds for each line. */
export function metadataBits(codec: number): number {
  return BURST_COUNT_BITS + (codec === BEST ? CODEC_CHOICE_BITS : 0);
}

export function burstsOf(sizeBytes: number): number {
  return Math.ceil(sizeBytes / BURST_BYTES);
}

export class CabaSizer {
  /** Of the last line measured, indexed like `CABA_CODECS`. None exceeds the line. */
  readonly sizesBytes = new Int32Array(CABA_CODECS.length);
  private readonly codecs: CabaCodec[];

  constructor(readonly lineBytes: number) {
    this.codecs = [new CabaBdi(lineBytes), new CabaFpc(lineBytes), new CabaCpack(lineBytes)];
  }

  /** Fills `sizesBytes`, and returns the first codec that is smallest. */
  measure(words: Int32Array, at: number): number {
    const { sizesBytes } = this;
    let winner = 0;
    for (let codec = 0; codec < BEST; codec++) {
      sizesBytes[codec] = Math.min(this.lineBytes, this.codecs[codec].sizeBits(words, at) / 8);
      if (sizesBytes[codec] < sizesBytes[winner]) winner = codec;
    }
    sizesBytes[BEST] = sizesBytes[winner];
    return winner;
  }
}
