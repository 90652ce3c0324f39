/**
 * The lossy step of Ghasemazar, "Efficient in-hardware compression of on-chip data", section 3.5: each float's whole
 * bit pattern moves right within its slot. Both functions work in place on the words of `elementBytes`-wide floats.
 */

export function mantissaBits(elementBytes: number): number {
  return elementBytes === 4 ? 23 : 52;
}

/**
 * `shiftBits` is below `mantissaBits`, so a NaN whose payload would be dropped whole can keep its top mantissa bit set,
 * and does not become infinity. Returns how many did.
 */
export function shiftOut(words: Int32Array, elementBytes: number, shiftBits: number): number {
  if (shiftBits === 0) return 0;
  const stride = elementBytes / 4;
  const topMantissaBits = mantissaBits(elementBytes) % 32;
  const mantissaMask = (1 << topMantissaBits) - 1;
  const exponentMask = 0x7fffffff & ~mantissaMask;
  let rescued = 0;
  for (let at = stride - 1; at < words.length; at += stride) {
    let high = words[at];
    const low = stride === 2 ? words[at - 1] : 0;
    if ((high & exponentMask) === exponentMask) {
      const payload = stride === 2 ? (high & mantissaMask) * 2 ** 32 + (low >>> 0) : high & mantissaMask;
      if (payload > 0 && payload < 2 ** shiftBits) {
        high |= 1 << (topMantissaBits - 1);
        rescued++;
      }
    }
    words[at] = shiftBits < 32 ? high >>> shiftBits : 0;
    if (stride === 1) continue;
    words[at - 1] = shiftBits < 32 ? (high << (32 - shiftBits)) | (low >>> shiftBits) : high >>> (shiftBits - 32);
  }
  return rescued;
}

export function shiftBack(words: Int32Array, elementBytes: number, shiftBits: number): void {
  if (shiftBits === 0) return;
  if (elementBytes === 4) {
    for (let at = 0; at < words.length; at++) words[at] <<= shiftBits;
    return;
  }
  for (let at = 0; at < words.length; at += 2) {
    const low = words[at];
    words[at + 1] =
      shiftBits < 32 ? (words[at + 1] << shiftBits) | (low >>> (32 - shiftBits)) : low << (shiftBits - 32);
    words[at] = shiftBits < 32 ? low << shiftBits : 0;
  }
}
