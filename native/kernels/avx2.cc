// The kernels for AVX2. A line is two vectors.
#if defined(__x86_64__)

#include <immintrin.h>

#include "shared.h"

#define VECTOR_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define VECTOR_INLINE VECTOR_TARGET MEMFOLD_INLINE

namespace memfold {
namespace {

using Vector = __m256i;

VECTOR_INLINE Vector LoadVector(const void* from) { return _mm256_loadu_si256(static_cast<const Vector*>(from)); }

// One bit per byte of the line.
VECTOR_INLINE uint64_t ByteMask(Vector low, Vector high) {
  return static_cast<uint32_t>(_mm256_movemask_epi8(low)) |
         uint64_t{static_cast<uint32_t>(_mm256_movemask_epi8(high))} << 32;
}

template <typename T>
VECTOR_INLINE Vector Broadcast(T value) {
  if constexpr (sizeof(T) == 8) return _mm256_set1_epi64x(static_cast<int64_t>(value));
  if constexpr (sizeof(T) == 4) return _mm256_set1_epi32(static_cast<int32_t>(value));
  return _mm256_set1_epi16(static_cast<int16_t>(value));
}

// All ones in each 16-bit element that is a signed number of `Bits` bits.
template <int Bits>
VECTOR_INLINE Vector Small(Vector values) {
  const Vector biased = _mm256_add_epi16(values, Broadcast(NearBias<uint16_t, Bits>(0)));
  return _mm256_cmpeq_epi16(_mm256_srli_epi16(biased, Bits), _mm256_setzero_si256());
}

// The elements as the compiler's own vector type, whose + and - wrap.
template <typename T>
VECTOR_INLINE auto Lanes(Vector values) {
  typedef T Elements __attribute__((vector_size(sizeof(Vector))));
  return Elements(values);
}

// All ones in each element that, as a signed number, exceeds `limit`.
template <typename T>
VECTOR_INLINE Vector Above(Vector values, Vector limit) {
  // Given a constant, GCC makes this ">= limit + 1", which takes two instructions.
  asm("" : "+x"(limit));
  if constexpr (sizeof(T) == 8) return _mm256_cmpgt_epi64(values, limit);
  if constexpr (sizeof(T) == 4) return _mm256_cmpgt_epi32(values, limit);
  return _mm256_cmpgt_epi16(values, limit);
}

// All ones in each byte that has a bit, counting from byte `First` of the word that `bits` repeats.
template <int First>
VECTOR_INLINE Vector Spread(Vector bits) {
  constexpr int64_t kOnes = 0x0101010101010101;
  const Vector sources = _mm256_setr_epi64x(First * kOnes, (First + 1) * kOnes, (First + 2) * kOnes, (First + 3) * kOnes);
  const Vector own = Broadcast<uint64_t>(0x8040201008040201);
  return _mm256_cmpeq_epi8(_mm256_shuffle_epi8(bits, sources) & own, own);
}

// The number of 16-bit lanes that are set.
VECTOR_INLINE unsigned CountLanes(Vector lanes) { return _mm_popcnt_u32(_mm256_movemask_epi8(lanes)) / 2; }

VECTOR_INLINE Vector PackInOrder(Vector first, Vector second) {
  return _mm256_permute4x64_epi64(_mm256_packus_epi32(first, second), 0b11011000);
}

// Above 1 in each byte where `other` is, and `bytes` is over 1 away from it.
VECTOR_INLINE Vector Apart(Vector bytes, Vector other) {
  return _mm256_min_epu8(other, _mm256_abs_epi8(_mm256_sub_epi8(bytes, other)));
}

class Line {
 public:
  VECTOR_INLINE explicit Line(const uint8_t* bytes) : bytes_(bytes), a_(LoadVector(bytes)), b_(LoadVector(bytes + 32)) {}

  template <typename T, int DeltaBytes>
  VECTOR_INLINE bool Fits() const {
    // The bias moves the range of a delta to the lowest signed numbers, so that one comparison tests both its ends.
    constexpr T kLowest = T{1} << (8 * sizeof(T) - 1), kHalfRange = T{1} << (8 * DeltaBytes - 1);
    const Vector bias = Broadcast<T>(kLowest + kHalfRange), last = Broadcast<T>(kLowest + 2 * kHalfRange - 1);
    const auto a = Lanes<T>(a_) + Lanes<T>(bias), b = Lanes<T>(b_) + Lanes<T>(bias);
    const Vector largeA = Above<T>(Vector(a), last), largeB = Above<T>(Vector(b), last);
    // When all are immediates the count is 64, which wraps to element 0; any base will do then.
    const auto base = Lanes<T>(Broadcast(Load<T>(bytes_ + _tzcnt_u64(ByteMask(largeA, largeB)) % kLineBytes)));
    return _mm256_movemask_epi8((largeA & Above<T>(Vector(a - base), last)) |
                                (largeB & Above<T>(Vector(b - base), last))) == 0;
  }

  VECTOR_INLINE uint32_t Conflicts() const {
    // Adding one makes 0xFF and 0 the only bytes that are not above 1.
    const Vector one = _mm256_set1_epi8(1), a = _mm256_add_epi8(a_, one), b = _mm256_add_epi8(b_, one);
    const Vector apart = _mm256_max_epu8(Apart(a, b), Apart(a, _mm256_shuffle_epi32(b, 0b01001110)));
    return _mm256_movemask_epi8(_mm256_adds_epu8(_mm256_min_epu8(a, apart), _mm256_set1_epi8(126)));
  }

  VECTOR_INLINE bool Repeats() const {
    const Vector first = Broadcast(Load<uint64_t>(bytes_)), differs = (a_ ^ first) | (b_ ^ first);
    return _mm256_testz_si256(differs, differs);
  }

  VECTOR_INLINE FpcClasses<2> Classes() const {
    // One vector holds the low halfwords of all 16 words, and one the high halfwords.
    const Vector zero = _mm256_setzero_si256();
    const Vector low = PackInOrder(_mm256_blend_epi16(a_, zero, 0xAA), _mm256_blend_epi16(b_, zero, 0xAA));
    const Vector high = PackInOrder(_mm256_srli_epi32(a_, 16), _mm256_srli_epi32(b_, 16));
    const Vector halfword = _mm256_cmpeq_epi16(high, _mm256_srai_epi16(low, 15));
    const Vector lowIsByte = Small<8>(low), lowIsZero = _mm256_cmpeq_epi16(low, zero);
    const Vector equalBytes =
        _mm256_cmpeq_epi16(low, high) & _mm256_cmpeq_epi16(_mm256_srli_epi16(low, 8), low & Broadcast<uint16_t>(0xFF));
    return {CountLanes(halfword | equalBytes | lowIsZero | (lowIsByte & Small<8>(high))),
            CountLanes((halfword & lowIsByte) | equalBytes), CountLanes(halfword & Small<4>(low)),
            static_cast<uint32_t>(_mm256_movemask_epi8(halfword & lowIsZero))};
  }

  VECTOR_INLINE uint64_t EqualBytes(uint8_t byte) const {
    const Vector wanted = _mm256_set1_epi8(static_cast<char>(byte));
    return ByteMask(_mm256_cmpeq_epi8(a_, wanted), _mm256_cmpeq_epi8(b_, wanted));
  }

  VECTOR_INLINE uint64_t BytesWithout(uint8_t bits) const {
    const Vector mask = _mm256_set1_epi8(static_cast<char>(bits)), zero = _mm256_setzero_si256();
    return ByteMask(_mm256_cmpeq_epi8(a_ & mask, zero), _mm256_cmpeq_epi8(b_ & mask, zero));
  }

  VECTOR_INLINE uint8_t LiveWords() const {
    const Vector zero = _mm256_setzero_si256();
    return static_cast<uint8_t>(~(_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(a_, zero))) |
                                  _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(b_, zero))) << 4));
  }

  VECTOR_INLINE uint16_t Below(uint32_t limit) const {
    // AVX2 compares signed numbers only. Adding INT32_MAX takes away one and flips the top bit.
    const Vector bias = Broadcast<uint32_t>(INT32_MAX), bound = Broadcast<uint32_t>(limit + INT32_MAX);
    const Vector a = _mm256_cmpgt_epi32(bound, _mm256_add_epi32(a_, bias));
    const Vector b = _mm256_cmpgt_epi32(bound, _mm256_add_epi32(b_, bias));
    return static_cast<uint16_t>(_mm256_movemask_ps(_mm256_castsi256_ps(a)) |
                                 _mm256_movemask_ps(_mm256_castsi256_ps(b)) << 8);
  }

  VECTOR_INLINE void Set(uint64_t bits, uint8_t byte) {
    const Vector all = Broadcast(bits), value = _mm256_set1_epi8(static_cast<char>(byte));
    a_ = _mm256_blendv_epi8(a_, value, Spread<0>(all));
    b_ = _mm256_blendv_epi8(b_, value, Spread<4>(all));
  }

  VECTOR_INLINE void Store(uint8_t* bytes) const {
    _mm256_storeu_si256(reinterpret_cast<Vector*>(bytes), a_);
    _mm256_storeu_si256(reinterpret_cast<Vector*>(bytes + 32), b_);
  }

 private:
  const uint8_t* bytes_;
  Vector a_, b_;
};

#include "vector_loops.h"

// The compiler would part left and right words with four shuffles across lanes, which take longer than all the rest.
VECTOR_TARGET void CombineInLanes(const uint8_t* in, size_t count, uint32_t* out) {
  constexpr size_t kPairs = kLineBytes / 8;
  for (; count >= kPairs; count -= kPairs, in += kLineBytes, out += kPairs) {
    const __m256 a = _mm256_castsi256_ps(LoadVector(in)), b = _mm256_castsi256_ps(LoadVector(in + 32));
    auto values = Lanes<uint32_t>(_mm256_castps_si256(_mm256_shuffle_ps(a, b, 0b10001000)));
    CombineInto(values, Lanes<uint32_t>(_mm256_castps_si256(_mm256_shuffle_ps(a, b, 0b11011101))));
    _mm256_storeu_si256(reinterpret_cast<Vector*>(out), _mm256_permute4x64_epi64(Vector(values), 0b11011000));
  }
  CombinePairs(in, count, out);
}

}  // namespace

const Kernels kAvx2 = {"avx2", Bdi, Fpc, Zeros, CombineInLanes, Below};

}  // namespace memfold

#endif
