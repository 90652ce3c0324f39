// The kernels for AVX-512. A line is one vector, and a comparison gives a bit per element.
#if defined(__x86_64__)

#include "shared.h"

// With MEMFOLD_EMULATE_AVX512, SIMDe stands in for the instructions, so that a CPU without them can test this file.
#if defined(MEMFOLD_EMULATE_AVX512)
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define VECTOR_TARGET
#else
#include <immintrin.h>
#define VECTOR_TARGET __attribute__((target("avx512f,avx512bw,bmi,bmi2,popcnt")))
#endif
#define VECTOR_INLINE VECTOR_TARGET MEMFOLD_INLINE

namespace memfold {
namespace {

using Vector = __m512i;

class Line {
 public:
  VECTOR_INLINE explicit Line(const uint8_t* bytes) : bytes_(bytes), all_(_mm512_loadu_si512(bytes)) {}

  template <typename T, int DeltaBytes>
  VECTOR_INLINE bool Fits() const {
    constexpr size_t kElements = kLineBytes / sizeof(T);
    const uint64_t large = Far<T, 8 * DeltaBytes>(0);
    // When all are immediates any base will do.
    const T base = Load<T>(bytes_, __builtin_ctzll(large | uint64_t{1} << (kElements - 1)));
    return (large & Far<T, 8 * DeltaBytes>(base)) == 0;
  }

  VECTOR_INLINE uint32_t Conflicts() const {
    // Adding one makes 0xFF and 0 the only bytes that are not above 1. The words of each half meet two of the other.
    const Vector one = _mm512_set1_epi8(1), bytes = _mm512_add_epi8(all_, one);
    const Vector others = _mm512_maskz_permutexvar_epi64(0xFF, _mm512_set_epi64(2, 3, 0, 1, 7, 6, 5, 4), bytes);
    const Vector apart = _mm512_min_epu8(others, _mm512_abs_epi8(_mm512_sub_epi8(bytes, others)));
    const uint64_t found = _mm512_cmpge_epu8_mask(_mm512_min_epu8(bytes, apart), _mm512_set1_epi8(2));
    return static_cast<uint32_t>(found | found >> 32);
  }

  VECTOR_INLINE bool Repeats() const {
    return _mm512_cmpeq_epi64_mask(all_, _mm512_set1_epi64(Load<int64_t>(bytes_))) == 0xFF;
  }

  VECTOR_INLINE FpcClasses<1> Classes() const {
    const Vector twoBytes = _mm512_add_epi16(all_, _mm512_set1_epi16(0x80));
    const Vector firstBytes = _mm512_set4_epi32(0x0C0C0C0C, 0x08080808, 0x04040404, 0);
    const unsigned unequal = ~_mm512_cmpeq_epi32_mask(all_, _mm512_shuffle_epi8(all_, firstBytes)) & 0xFFFF;
    const unsigned over19 = Far<uint32_t, 16>(0) & unequal & _mm512_test_epi32_mask(all_, _mm512_set1_epi32(0xFFFF)) &
                            _mm512_test_epi32_mask(twoBytes, _mm512_set1_epi16(static_cast<int16_t>(0xFF00)));
    return {16u - __builtin_popcount(over19), 16u - __builtin_popcount(Far<uint32_t, 8>(0) & unequal),
            16u - __builtin_popcount(Far<uint32_t, 4>(0)), _mm512_cmpeq_epi32_mask(all_, _mm512_setzero_si512())};
  }

  VECTOR_INLINE uint64_t EqualBytes(uint8_t byte) const {
    return _mm512_cmpeq_epi8_mask(all_, _mm512_set1_epi8(static_cast<char>(byte)));
  }

  VECTOR_INLINE uint64_t BytesWithout(uint8_t bits) const {
    return ~_mm512_test_epi8_mask(all_, _mm512_set1_epi8(static_cast<char>(bits)));
  }

  VECTOR_INLINE uint8_t LiveWords() const { return _mm512_test_epi64_mask(all_, all_); }

  VECTOR_INLINE uint16_t Below(uint32_t limit) const {
    const Vector less = _mm512_sub_epi32(all_, _mm512_set1_epi32(1));
    return static_cast<uint16_t>(~_mm512_cmpge_epu32_mask(less, _mm512_set1_epi32(static_cast<int32_t>(limit - 1))));
  }

  VECTOR_INLINE void Set(uint64_t bits, uint8_t byte) {
    all_ = _mm512_mask_mov_epi8(all_, bits, _mm512_set1_epi8(static_cast<char>(byte)));
  }

  VECTOR_INLINE void Store(uint8_t* bytes) const { _mm512_storeu_si512(bytes, all_); }

 private:
  // A bit for each element that differs from `base` by more than a signed number of `Bits` bits.
  template <typename T, int Bits>
  VECTOR_INLINE uint32_t Far(T base) const {
    const T bias = NearBias<T, Bits>(base), high = static_cast<T>(~uint64_t{0} << Bits);
    if constexpr (sizeof(T) == 8) {
      return _mm512_test_epi64_mask(_mm512_add_epi64(all_, _mm512_set1_epi64(bias)), _mm512_set1_epi64(high));
    } else if constexpr (sizeof(T) == 4) {
      return _mm512_test_epi32_mask(_mm512_add_epi32(all_, _mm512_set1_epi32(bias)), _mm512_set1_epi32(high));
    } else {
      return _mm512_test_epi16_mask(_mm512_add_epi16(all_, _mm512_set1_epi16(bias)), _mm512_set1_epi16(high));
    }
  }

  const uint8_t* bytes_;
  Vector all_;
};

#include "vector_loops.h"

}  // namespace

const Kernels kAvx512 = {"avx512", Bdi, Fpc, Zeros, CombinePairs, Below};

}  // namespace memfold

#endif
