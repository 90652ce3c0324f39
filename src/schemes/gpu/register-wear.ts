/** How long the cells of a window of registers hold 0, hold 1, or are off. */
import { classifyRegister, REGISTER_WORDS, RegisterClass } from '../../codecs/register-stride.js';

/** Register address rotation: where a logical register lives once its window has changed hands `turns` times. */
export function physicalRegister(base: number, index: number, turns: number, windowRegisters: number): number {
  return base + ((turns + index) % windowRegisters);
}

/** Equation 3 without its constants: the shift of the threshold voltage at a duty cycle, over the worst case. */
export function degradation(dutyCycle: number, recovery: number): number {
  return dutyCycle ** 0.25 * (1 - Math.sqrt(recovery * (1 - dutyCycle)));
}

export interface WearDesign {
  /** RC: a register that compresses is off. */
  compresses: boolean;
  /** RAR. */
  rotates: boolean;
}

export class RegisterWear {
  time = 0;
  /** Plane p holds bit p of every cell's time at 1, so 32 cells are counted at once and a cell takes log2(time) bits. */
  private readonly planes: Int32Array[] = [];
  private readonly timeOn: Int32Array;
  private readonly isOff: Uint8Array;

  constructor(
    readonly registerCount: number,
    private readonly windowRegisters: number,
    private readonly design: WearDesign,
  ) {
    this.timeOn = new Int32Array(registerCount);
    this.isOff = new Uint8Array(registerCount);
  }

  /** Holds the registers in `words` for one unit of time, and returns how many had to wake up. */
  hold(words: Int32Array): number {
    const { windowRegisters, design, planes } = this;
    const turns = design.rotates ? this.time : 0;
    if (++this.time === 2 ** planes.length) planes.push(new Int32Array(words.length));
    let wakeUps = 0;
    for (let logical = 0; logical < this.registerCount; logical++) {
      const index = logical % windowRegisters;
      const register = physicalRegister(logical - index, index, turns, windowRegisters);
      const isOff = design.compresses && classifyRegister(words, logical * REGISTER_WORDS) !== RegisterClass.other;
      if (!isOff) wakeUps += this.isOff[register];
      this.isOff[register] = Number(isOff);
      if (isOff) continue;
      this.timeOn[register]++;
      for (let word = 0; word < REGISTER_WORDS; word++) {
        const at = register * REGISTER_WORDS + word;
        for (let plane = 0, carry = words[logical * REGISTER_WORDS + word]; carry !== 0; plane++) {
          const bits = planes[plane][at];
          planes[plane][at] = bits ^ carry;
          carry &= bits;
        }
      }
    }
    return wakeUps;
  }

  /** The largest share of the time for which any cell of the register held `bit`. */
  longestDutyCycle(register: number, bit: number): number {
    // The most time at 0 is the least at 1, which is the largest count once every plane is inverted.
    const invert = bit === 1 ? 0 : -1;
    const leaders = LEADERS.fill(-1);
    let largest = 0;
    for (let plane = this.planes.length - 1; plane >= 0; plane--) {
      const bits = this.planes[plane];
      const start = register * REGISTER_WORDS;
      let any = 0;
      for (let word = 0; word < REGISTER_WORDS; word++) any |= leaders[word] & (bits[start + word] ^ invert);
      if (any === 0) continue;
      largest += 2 ** plane;
      for (let word = 0; word < REGISTER_WORDS; word++) leaders[word] &= bits[start + word] ^ invert;
    }
    return (bit === 1 ? largest : this.timeOn[register] - (2 ** this.planes.length - 1 - largest)) / this.time;
  }
}

/** The cells of a register that may still have the largest count. */
const LEADERS = new Int32Array(REGISTER_WORDS);
