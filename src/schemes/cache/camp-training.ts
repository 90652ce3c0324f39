/** The periods of the size-based insertion policies: a tenth for training, and the rest to use what was learnt. */
import type { Details } from '../../report/report.js';
import { LINE_BYTES } from '../../units.js';
import { quotient } from '../details.js';
import { SIP_BINS } from './camp-sizes.js';

const TRAINING_SHARE = 0.1;

export interface Learner {
  startTraining(): void;
  /** Returns the favoured size bins, with bit b for bin b. */
  endTraining(): number;
}

export class TrainingSchedule {
  isTraining = false;
  private readonly cacheLines: number;
  private readonly periodAccesses: number;
  private readonly trainingAccesses: number;
  private position = 0;
  private trainings = 0;
  private trainingMisses = 0;
  private readonly timesFavoured = new Array<number>(SIP_BINS).fill(0);

  constructor(
    private readonly learner: Learner,
    llcBytes: number,
    periodPerLine: number,
  ) {
    this.cacheLines = llcBytes / LINE_BYTES;
    this.periodAccesses = periodPerLine * this.cacheLines;
    this.trainingAccesses = Math.round(TRAINING_SHARE * this.periodAccesses);
  }

  /** Call before each access. */
  tick(): void {
    if (this.position === 0) {
      this.isTraining = true;
      this.learner.startTraining();
    } else if (this.position === this.trainingAccesses) {
      this.isTraining = false;
      this.trainings++;
      const bins = this.learner.endTraining();
      for (let bin = 1; bin <= SIP_BINS; bin++) this.timesFavoured[bin - 1] += (bins >> bin) & 1;
    }
    if (++this.position === this.periodAccesses) this.position = 0;
  }

  countMiss(): void {
    this.trainingMisses++;
  }

  /** Says so if the policy had no fair chance to learn. */
  note(): string | undefined {
    if (this.trainings === 0) return 'the trace ended during the first training';
    return this.refills() < 1 ? 'a training phase is too short to refill the cache' : undefined;
  }

  details(): Details {
    const { trainings, timesFavoured } = this;
    return { trainings, timesFavouredBySipBin: timesFavoured, refillsPerTraining: quotient(this.refills(), 1, 3) };
  }

  private refills(): number {
    return this.trainingMisses / (this.trainings + Number(this.isTraining)) / this.cacheLines;
  }
}
