// Scalar steps that every instruction set's kernels inline.
#pragma once

#include <array>
#include <cstring>

#include "kernels.h"

#define MEMFOLD_INLINE inline __attribute__((always_inline))

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernels read memory as little-endian words");

namespace memfold {

template <typename T>
MEMFOLD_INLINE T Load(const uint8_t* bytes, size_t index = 0) {
  T value;
  std::memcpy(&value, bytes + index * sizeof(T), sizeof(T));
  return value;
}

// The same constants and steps as `combine` in src/engine/sieve.ts.
constexpr uint32_t kSieveLeft = 0x9E3779B1, kSieveRight = 0x85EBCA77, kSieveFinal = 0xC2B2AE3D;

// T is a word or a vector of words.
template <typename T>
MEMFOLD_INLINE void CombineInto(T& left, const T& right) {
  const T sum = (left ^ (left >> 16)) * kSieveLeft + (right ^ (right >> 15)) * kSieveRight;
  left = (sum ^ (sum >> 15)) * kSieveFinal;
}

MEMFOLD_INLINE uint32_t Combine(uint32_t left, uint32_t right) {
  CombineInto(left, right);
  return left;
}

// What a line adds to the census for units of 8 to 64 bytes, which its live words decide: four counts of 16 bits each.
struct WordCensus {
  uint64_t nullUnits, coveredLines;
};

constexpr std::array<WordCensus, 256> WordCensusByLiveWords() {
  std::array<WordCensus, 256> table{};
  for (unsigned live = 0; live < table.size(); live++) {
    for (unsigned level = 0, words = 1; words <= 8; level++, words *= 2) {
      uint64_t units = 0;
      for (unsigned word = 0; word < 8; word += words) units += (live >> word & ((1 << words) - 1)) == 0;
      table[live].nullUnits |= units << 16 * level;
      table[live].coveredLines |= uint64_t{units != 0} << 16 * level;
    }
  }
  return table;
}

inline constexpr auto kWordCensus = WordCensusByLiveWords();

// A page's row of the zero census, gathered line by line.
class Census {
 public:
  // Bit i of each mask says that byte i of the line is 0x00, or 0xFF.
  MEMFOLD_INLINE void AddLine(uint64_t zeroBytes, uint64_t onesBytes, uint8_t liveWords) {
    uint64_t units = zeroBytes;
    Count<0>(units);
    Count<1>(units = units & (units >> 1) & 0x5555555555555555);
    Count<2>(units & (units >> 2) & 0x1111111111111111);
    words_.nullUnits += kWordCensus[liveWords].nullUnits;
    words_.coveredLines += kWordCensus[liveWords].coveredLines;
    onesBytes_ += __builtin_popcountll(onesBytes);
    onesLines_ += onesBytes == ~uint64_t{0};
  }

  MEMFOLD_INLINE void Store(uint16_t* row) const {
    for (int level = 0; level < kByteLevels; level++) {
      row[level] = static_cast<uint16_t>(nullUnits_[level]);
      row[kLevels + level] = static_cast<uint16_t>(coveredLines_[level]);
    }
    std::memcpy(row + kByteLevels, &words_.nullUnits, sizeof(uint64_t));
    std::memcpy(row + kLevels + kByteLevels, &words_.coveredLines, sizeof(uint64_t));
    row[2 * kLevels] = static_cast<uint16_t>(onesBytes_);
    row[2 * kLevels + 1] = static_cast<uint16_t>(onesLines_);
  }

 private:
  static constexpr int kLevels = 7, kByteLevels = 3;

  template <int Level>
  MEMFOLD_INLINE void Count(uint64_t units) {
    nullUnits_[Level] += __builtin_popcountll(units);
    coveredLines_[Level] += units != 0;
  }

  uint32_t nullUnits_[kByteLevels] = {}, coveredLines_[kByteLevels] = {}, onesBytes_ = 0, onesLines_ = 0;
  WordCensus words_ = {};
};

MEMFOLD_INLINE uint8_t FpcBytes(unsigned bits) {
  const unsigned bytes = (bits + 7) / 8;
  return static_cast<uint8_t>(bytes < kLineBytes ? bytes : kLineBytes);
}

// A line's 16 words by the size of their FPC code. Each count includes those below it.
template <int BitsPerWord>
struct FpcClasses {
  unsigned within19Bits, within11Bits, within7Bits;
  // BitsPerWord bits for each zero word.
  uint64_t zeros;

  MEMFOLD_INLINE uint8_t Bytes() const {
    // Only one run can be longer than eight words, and it takes a second code.
    uint64_t nine = zeros & zeros >> BitsPerWord;
    nine &= nine >> 2 * BitsPerWord;
    nine &= nine >> 4 * BitsPerWord;
    nine &= zeros >> 8 * BitsPerWord;
    const unsigned runs = __builtin_popcountll(zeros & ~(zeros << BitsPerWord)) / BitsPerWord + (nine != 0);
    const unsigned zeroWords = __builtin_popcountll(zeros) / BitsPerWord;
    return FpcBytes(16 * 35 - 16 * within19Bits - 8 * within11Bits - 4 * within7Bits - 7 * zeroWords + 6 * runs);
  }
};

// Adding this to an element leaves only its low `Bits` bits set when it differs from `base` by a signed number that wide.
template <typename T, int Bits>
MEMFOLD_INLINE T NearBias(T base) {
  return static_cast<T>((T{1} << (Bits - 1)) - base);
}

}  // namespace memfold
