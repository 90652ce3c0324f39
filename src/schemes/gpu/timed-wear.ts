/** `RegisterWear` for values that last unequal times. Only a cell that flips costs any work. */
import { trailingZeros } from '../../codecs/bits.js';
import { classifyRegister, REGISTER_WORDS, RegisterClass } from '../../codecs/register-stride.js';
import { physicalRegister, type WearDesign } from './register-wear.js';

const REGISTER_CELLS = 32 * REGISTER_WORDS;

export class TimedWear {
  wakeUps = 0;
  /** By physical register. For one that is off, this is what its table entry stands for. */
  private readonly contents: Int32Array;
  private readonly isOn: Uint8Array;
  /** Each span's start is subtracted and its end added, so one that is still open lacks the present time. */
  private readonly timeAtOne: Float64Array;
  private readonly timeOn: Float64Array;
  private turns = 0;

  constructor(
    readonly registerCount: number,
    private readonly windowRegisters: number,
    readonly design: WearDesign,
  ) {
    this.contents = new Int32Array(registerCount * REGISTER_WORDS);
    this.isOn = new Uint8Array(registerCount);
    this.timeAtOne = new Float64Array(registerCount * REGISTER_CELLS);
    this.timeOn = new Float64Array(registerCount);
  }

  /** Forgets all wear, and holds `words` from time 0. */
  start(words: Int32Array): void {
    for (const array of [this.isOn, this.timeAtOne, this.timeOn]) array.fill(0);
    this.turns = 0;
    this.writeAll(words, 0);
    this.wakeUps = 0;
  }

  /** The windows change hands: with rotation, every register of `words` moves on by one. */
  turn(words: Int32Array, time: number): void {
    if (!this.design.rotates) return;
    this.turns++;
    this.writeAll(words, time);
  }

  write(logical: number, words: Int32Array, at: number, time: number): void {
    const { contents, timeAtOne } = this;
    const register = this.placeOf(logical);
    const wasOn = this.isOn[register];
    const isOn = Number(!this.design.compresses || classifyRegister(words, at) === RegisterClass.other);
    this.isOn[register] = isOn;
    this.timeOn[register] += (wasOn - isOn) * time;
    if (isOn > wasOn) this.wakeUps++;
    for (let word = 0, place = register * REGISTER_WORDS; word < REGISTER_WORDS; word++, place++) {
      const before = contents[place] & -wasOn;
      const after = (contents[place] = words[at + word]) & -isOn;
      for (let flips = before ^ after; flips !== 0; flips &= flips - 1) {
        const bit = trailingZeros(flips);
        timeAtOne[32 * place + bit] += (before >>> bit) & 1 ? time : -time;
      }
    }
  }

  wordOf(logical: number, word: number): number {
    return this.contents[this.placeOf(logical) * REGISTER_WORDS + word];
  }

  /** The largest shares of `time` for which any cell of a physical register held 0, and held 1. */
  longestDutyCycles(register: number, time: number): [number, number] {
    const isOn = this.isOn[register];
    let [least, most] = [time, 0];
    for (let cell = register * REGISTER_CELLS; cell < (register + 1) * REGISTER_CELLS; cell++) {
      const atOne = this.timeAtOne[cell] + time * (isOn & (this.contents[cell >> 5] >>> (cell & 31)));
      least = Math.min(least, atOne);
      most = Math.max(most, atOne);
    }
    return [(this.timeOn[register] + time * isOn - least) / time, most / time];
  }

  private writeAll(words: Int32Array, time: number): void {
    for (let logical = 0; logical < this.registerCount; logical++) {
      this.write(logical, words, logical * REGISTER_WORDS, time);
    }
  }

  private placeOf(logical: number): number {
    const index = logical % this.windowRegisters;
    return physicalRegister(logical - index, index, this.turns, this.windowRegisters);
  }
}
