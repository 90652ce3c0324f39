// The kernels for AVX2. A line is two vectors.
#if defined(__x86_64__)

#include <immintrin.h>

#include "shared.h"

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

namespace memfold {
namespace {

using Vector = __m256i;

AVX2 MEMFOLD_INLINE Vector LoadVector(const void* from) { return _mm256_loadu_si256(static_cast<const Vector*>(from)); }

// One bit per byte of the line.
AVX2 MEMFOLD_INLINE uint64_t ByteMask(Vector low, Vector high) {
  return static_cast<uint32_t>(_mm256_movemask_epi8(low)) |
         uint64_t{static_cast<uint32_t>(_mm256_movemask_epi8(high))} << 32;
}

template <typename T>
AVX2 MEMFOLD_INLINE Vector Broadcast(T value) {
  if constexpr (sizeof(T) == 8) return _mm256_set1_epi64x(static_cast<int64_t>(value));
  if constexpr (sizeof(T) == 4) return _mm256_set1_epi32(static_cast<int32_t>(value));
  return _mm256_set1_epi16(static_cast<int16_t>(value));
}

// All ones in each element that differs from `base` by a signed number of `Bits` bits.
template <typename T, int Bits>
AVX2 MEMFOLD_INLINE Vector Near(Vector values, T base) {
  const Vector bias = Broadcast<T>(static_cast<T>((T{1} << (Bits - 1)) - base)), zero = _mm256_setzero_si256();
  if constexpr (sizeof(T) == 8) return _mm256_cmpeq_epi64(_mm256_srli_epi64(_mm256_add_epi64(values, bias), Bits), zero);
  if constexpr (sizeof(T) == 4) return _mm256_cmpeq_epi32(_mm256_srli_epi32(_mm256_add_epi32(values, bias), Bits), zero);
  return _mm256_cmpeq_epi16(_mm256_srli_epi16(_mm256_add_epi16(values, bias), Bits), zero);
}

template <typename T, int DeltaBytes>
AVX2 MEMFOLD_INLINE bool BaseDeltaFits(const uint8_t* line, Vector low, Vector high) {
  constexpr int kBits = 8 * DeltaBytes;
  const uint64_t immediate = ByteMask(Near<T, kBits>(low, 0), Near<T, kBits>(high, 0));
  // When all are immediates the count is 64, which wraps to element 0; any base will do then.
  const T base = Load<T>(line + _tzcnt_u64(~immediate) % kLineBytes);
  return (immediate | ByteMask(Near<T, kBits>(low, base), Near<T, kBits>(high, base))) == ~uint64_t{0};
}

AVX2 MEMFOLD_INLINE uint8_t BdiLine(const uint8_t* line) {
  const Vector low = LoadVector(line), high = LoadVector(line + 32);
  // What fits a narrow delta fits a wider one, so the widest of each element size rules out the rest.
  const bool b8d4 = BaseDeltaFits<uint64_t, 4>(line, low, high);
  const bool b4d2 = BaseDeltaFits<uint32_t, 2>(line, low, high);
  const bool b2d1 = BaseDeltaFits<uint16_t, 1>(line, low, high);
  if (!(b8d4 | b4d2 | b2d1)) return kBdiRaw;

  const uint64_t first = Load<uint64_t>(line);
  const Vector repeated = Broadcast(first);
  const Vector differs = _mm256_or_si256(_mm256_xor_si256(low, repeated), _mm256_xor_si256(high, repeated));
  if (_mm256_testz_si256(differs, differs)) return first == 0 ? kBdiZeros : kBdiRepeated;

  // The encodings by size, a bit each; the lowest bit that is set wins.
  static constexpr uint8_t kBySize[] = {kB8D1, kB4D1, kB8D2, kB2D1, kB4D2, kB8D4};
  const unsigned fitting = unsigned{BaseDeltaFits<uint64_t, 1>(line, low, high)} |
                           unsigned{BaseDeltaFits<uint32_t, 1>(line, low, high)} << 1 |
                           unsigned{BaseDeltaFits<uint64_t, 2>(line, low, high)} << 2 | unsigned{b2d1} << 3 |
                           unsigned{b4d2} << 4 | unsigned{b8d4} << 5;
  return kBySize[_tzcnt_u32(fitting)];
}

AVX2 void Bdi(const uint8_t* bytes, size_t lines, uint8_t* codes) {
  for (size_t i = 0; i < lines; i++) codes[i] = BdiLine(bytes + i * kLineBytes);
}

// The number of 16-bit lanes that are set.
AVX2 MEMFOLD_INLINE unsigned CountLanes(Vector lanes) { return _mm_popcnt_u32(_mm256_movemask_epi8(lanes)) / 2; }

AVX2 MEMFOLD_INLINE Vector PackInOrder(Vector first, Vector second) {
  return _mm256_permute4x64_epi64(_mm256_packus_epi32(first, second), 0b11011000);
}

AVX2 MEMFOLD_INLINE uint8_t FpcLine(const uint8_t* line) {
  // One vector holds the low halfwords of all 16 words, and one the high halfwords.
  const Vector a = LoadVector(line), b = LoadVector(line + 32), zero = _mm256_setzero_si256();
  const Vector low = PackInOrder(_mm256_blend_epi16(a, zero, 0xAA), _mm256_blend_epi16(b, zero, 0xAA));
  const Vector high = PackInOrder(_mm256_srli_epi32(a, 16), _mm256_srli_epi32(b, 16));

  const Vector halfword = _mm256_cmpeq_epi16(high, _mm256_srai_epi16(low, 15));
  const Vector lowIsByte = Near<uint16_t, 8>(low, 0), lowIsZero = _mm256_cmpeq_epi16(low, zero);
  const Vector equalBytes = _mm256_and_si256(
      _mm256_cmpeq_epi16(low, high), _mm256_cmpeq_epi16(_mm256_srli_epi16(low, 8), low & Broadcast<uint16_t>(0xFF)));
  const Vector within7 = halfword & Near<uint16_t, 4>(low, 0);
  const Vector within11 = (halfword & lowIsByte) | equalBytes;
  const Vector within19 = halfword | equalBytes | lowIsZero | (lowIsByte & Near<uint16_t, 8>(high, 0));

  // Two bits per word. Only one run can be longer than eight words, and it takes a second code.
  const uint32_t zeros = _mm256_movemask_epi8(halfword & lowIsZero);
  uint32_t nine = zeros & zeros >> 2;
  nine &= nine >> 4;
  nine &= nine >> 8;
  nine &= zeros >> 16;
  const unsigned runs = _mm_popcnt_u32(zeros & ~(zeros << 2)) / 2 + (nine != 0);

  return FpcBytes(16 * 35 - 16 * CountLanes(within19) - 8 * CountLanes(within11) - 4 * CountLanes(within7) -
                  7 * (_mm_popcnt_u32(zeros) / 2) + 6 * runs);
}

AVX2 void Fpc(const uint8_t* bytes, size_t lines, uint8_t* sizes) {
  for (size_t i = 0; i < lines; i++) sizes[i] = FpcLine(bytes + i * kLineBytes);
}

AVX2 void Zeros(const uint8_t* bytes, size_t pages, uint8_t* liveWords, uint16_t* rows) {
  const Vector zero = _mm256_setzero_si256(), ones = _mm256_set1_epi8(-1);
  for (size_t page = 0; page < pages; page++) {
    Census census;
    for (size_t line = 0; line < kLinesPerPage; line++, bytes += kLineBytes) {
      const Vector low = LoadVector(bytes), high = LoadVector(bytes + 32);
      const int nullWords = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(low, zero))) |
                            _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(high, zero))) << 4;
      *liveWords++ = static_cast<uint8_t>(~nullWords);
      census.AddLine(ByteMask(_mm256_cmpeq_epi8(low, zero), _mm256_cmpeq_epi8(high, zero)),
                     ByteMask(_mm256_cmpeq_epi8(low, ones), _mm256_cmpeq_epi8(high, ones)));
    }
    census.Store(rows + page * kCensusWidth);
  }
}

// The compiler vectorises this loop well.
AVX2 void CombinePairs(const uint8_t* __restrict in, size_t count, uint32_t* __restrict out) {
  for (size_t i = 0; i < count; i++) out[i] = Combine(Load<uint32_t>(in, 2 * i), Load<uint32_t>(in, 2 * i + 1));
}

AVX2 size_t Below(const uint32_t* values, size_t count, uint32_t limit, uint32_t* out) {
  // AVX2 compares signed numbers only. Adding INT32_MAX takes away one and flips the top bit.
  const Vector bias = Broadcast<uint32_t>(INT32_MAX), bound = Broadcast<uint32_t>(limit + INT32_MAX);
  size_t found = 0, i = 0;
  for (; i + 64 <= count; i += 64) {
    uint64_t hits = 0;
    for (size_t v = 0; v < 64; v += 8) {
      const Vector below = _mm256_cmpgt_epi32(bound, _mm256_add_epi32(LoadVector(values + i + v), bias));
      hits |= uint64_t{static_cast<uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(below)))} << v;
    }
    for (; hits != 0; hits &= hits - 1) out[kRecordWords * found++] = static_cast<uint32_t>(i + _tzcnt_u64(hits));
  }
  for (; i < count; i++) {
    if (values[i] - 1 < limit - 1) out[kRecordWords * found++] = static_cast<uint32_t>(i);
  }
  return found;
}

}  // namespace

const Kernels kAvx2 = {"avx2", Bdi, Fpc, Zeros, CombinePairs, Below};

}  // namespace memfold

#endif
