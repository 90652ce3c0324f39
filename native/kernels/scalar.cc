// The kernels for any CPU, and the reference for the vector ones.
#include "shared.h"

namespace memfold {
namespace {

template <int Bits, typename T>
bool FitsSigned(T value) {
  return static_cast<T>(value + (T{1} << (Bits - 1))) >> Bits == 0;
}

// Every element is a small number, or lies close to the first element that is not.
template <typename T, int DeltaBytes>
bool BaseDeltaFits(const uint8_t* line) {
  bool hasBase = false;
  T base = 0;
  for (size_t i = 0; i < kLineBytes / sizeof(T); i++) {
    const T value = Load<T>(line, i);
    if (FitsSigned<8 * DeltaBytes>(value)) continue;
    if (!hasBase) base = value, hasBase = true;
    if (!FitsSigned<8 * DeltaBytes>(static_cast<T>(value - base))) return false;
  }
  return true;
}

uint8_t BdiLine(const uint8_t* line) {
  if (std::memcmp(line, line + 8, kLineBytes - 8) == 0) return Load<uint64_t>(line) == 0 ? kBdiZeros : kBdiRepeated;
  if (BaseDeltaFits<uint64_t, 1>(line)) return kB8D1;
  if (BaseDeltaFits<uint32_t, 1>(line)) return kB4D1;
  if (BaseDeltaFits<uint64_t, 2>(line)) return kB8D2;
  if (BaseDeltaFits<uint16_t, 1>(line)) return kB2D1;
  if (BaseDeltaFits<uint32_t, 2>(line)) return kB4D2;
  if (BaseDeltaFits<uint64_t, 4>(line)) return kB8D4;
  return kBdiRaw;
}

void Bdi(const uint8_t* bytes, size_t pages, uint8_t* codes) {
  for (size_t i = 0; i < pages * kLinesPerPage; i++) codes[i] = BdiLine(bytes + i * kLineBytes);
}

unsigned FpcWordBits(uint32_t word) {
  const uint16_t low = static_cast<uint16_t>(word), high = static_cast<uint16_t>(word >> 16);
  if (FitsSigned<4>(word)) return 7;
  if (FitsSigned<8>(word) || word == (word & 0xFF) * 0x01010101) return 11;
  if (FitsSigned<16>(word) || low == 0 || (FitsSigned<8>(low) && FitsSigned<8>(high))) return 19;
  return 35;
}

void Fpc(const uint8_t* bytes, size_t lines, uint8_t* sizes) {
  for (size_t i = 0; i < lines; i++) {
    unsigned bits = 0, zeroRun = 0;
    for (size_t w = 0; w < kLineBytes / 4; w++) {
      const uint32_t word = Load<uint32_t>(bytes + i * kLineBytes, w);
      if (word != 0) {
        bits += FpcWordBits(word);
        zeroRun = 0;
      } else if (zeroRun++ % 8 == 0) {
        bits += 6;
      }
    }
    sizes[i] = FpcBytes(bits);
  }
}

// Bit i says that byte i of the word is zero.
uint64_t ZeroBytes(uint64_t word) {
  constexpr uint64_t kLow7 = 0x7F7F7F7F7F7F7F7F;
  const uint64_t topBits = ~(((word & kLow7) + kLow7) | word | kLow7);
  return (topBits >> 7) * 0x0102040810204080 >> 56;
}

void Zeros(const uint8_t* bytes, size_t pages, uint8_t* liveWords, uint16_t* rows) {
  for (size_t page = 0; page < pages; page++) {
    Census census;
    for (size_t line = 0; line < kLinesPerPage; line++, bytes += kLineBytes) {
      uint64_t zeroBytes = 0, onesBytes = 0;
      unsigned live = 0;
      for (size_t w = 0; w < kLineBytes / 8; w++) {
        const uint64_t word = Load<uint64_t>(bytes, w);
        zeroBytes |= ZeroBytes(word) << (8 * w);
        onesBytes |= ZeroBytes(~word) << (8 * w);
        live |= unsigned{word != 0} << w;
      }
      *liveWords++ = static_cast<uint8_t>(live);
      census.AddLine(zeroBytes, onesBytes, static_cast<uint8_t>(live));
    }
    census.Store(rows + page * kCensusWidth);
  }
}

void CombinePairs(const uint8_t* in, size_t count, uint32_t* out) {
  for (size_t i = 0; i < count; i++) out[i] = Combine(Load<uint32_t>(in, 2 * i), Load<uint32_t>(in, 2 * i + 1));
}

size_t Below(const uint32_t* values, size_t count, uint32_t limit, uint32_t* out) {
  size_t found = 0;
  for (size_t i = 0; i < count; i++) {
    if (values[i] - 1 < limit - 1) out[kRecordWords * found++] = static_cast<uint32_t>(i);
  }
  return found;
}

}  // namespace

const Kernels kScalar = {"scalar", Bdi, Fpc, Zeros, CombinePairs, Below};

}  // namespace memfold
