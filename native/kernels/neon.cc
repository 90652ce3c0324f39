// The kernels for NEON, which every 64-bit Arm CPU has. A line is four vectors.
#if defined(__aarch64__)

#include <arm_neon.h>

#include "shared.h"

#define VECTOR_TARGET

namespace memfold {
namespace {

using Vector = uint8x16_t;

// All ones in each element that differs from `base` by a signed number of `Bits` bits.
template <typename T, int Bits>
MEMFOLD_INLINE Vector Near(Vector values, T base) {
  const T bias = NearBias<T, Bits>(base), limit = T{1} << Bits;
  if constexpr (sizeof(T) == 8) {
    return vreinterpretq_u8_u64(vcltq_u64(vreinterpretq_u64_u8(values) + vdupq_n_u64(bias), vdupq_n_u64(limit)));
  } else if constexpr (sizeof(T) == 4) {
    return vreinterpretq_u8_u32(vcltq_u32(vreinterpretq_u32_u8(values) + vdupq_n_u32(bias), vdupq_n_u32(limit)));
  } else {
    return vreinterpretq_u8_u16(vcltq_u16(vreinterpretq_u16_u8(values) + vdupq_n_u16(bias), vdupq_n_u16(limit)));
  }
}

// Of four comparison results, one byte per 32-bit word.
MEMFOLD_INLINE Vector Narrow(const Vector (&parts)[4]) {
  return vuzp1q_u8(vuzp1q_u8(parts[0], parts[1]), vuzp1q_u8(parts[2], parts[3]));
}

// NEON cannot gather one bit per byte. Weighting the bytes and adding neighbours three times does it.
MEMFOLD_INLINE uint64_t ByteMask(const Vector (&parts)[4]) {
  const Vector weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  const Vector quads = vpaddq_u8(vpaddq_u8(parts[0] & weights, parts[1] & weights),
                                 vpaddq_u8(parts[2] & weights, parts[3] & weights));
  return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(quads, quads)), 0);
}

// Four bits per byte of a comparison result.
MEMFOLD_INLINE uint64_t NibbleMask(Vector bytes) {
  return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(bytes), 4)), 0);
}

MEMFOLD_INLINE unsigned CountBytes(Vector bytes) { return vaddvq_u8(vshrq_n_u8(bytes, 7)); }

// All ones in each byte that is the sign of the same byte of `below`.
MEMFOLD_INLINE Vector Extends(Vector byte, Vector below) { return vceqq_u8(byte, vcltzq_s8(vreinterpretq_s8_u8(below))); }

// Above 1 in each byte where the two conflict. Adding one makes 0xFF and 0 the only bytes that are not above 1.
MEMFOLD_INLINE Vector Conflicting(Vector x, Vector y) {
  const Vector one = vdupq_n_u8(1), distance = vreinterpretq_u8_s8(vabsq_s8(vreinterpretq_s8_u8(x - y)));
  return vminq_u8(vminq_u8(x + one, y + one), distance);
}

class Line {
 public:
  MEMFOLD_INLINE explicit Line(const uint8_t* bytes)
      : bytes_(bytes), parts_{vld1q_u8(bytes), vld1q_u8(bytes + 16), vld1q_u8(bytes + 32), vld1q_u8(bytes + 48)} {}

  template <typename T, int DeltaBytes>
  MEMFOLD_INLINE bool Fits() const {
    Vector small[4];
    for (int i = 0; i < 4; i++) small[i] = Near<T, 8 * DeltaBytes>(parts_[i], 0);
    // When all are immediates any base will do, so the last one stands in.
    const T base = Load<T>(bytes_, __builtin_ctzll(~ByteMask(small) | uint64_t{1} << 63) / sizeof(T));
    Vector fitting = vdupq_n_u8(0xFF);
    for (int i = 0; i < 4; i++) fitting &= small[i] | Near<T, 8 * DeltaBytes>(parts_[i], base);
    return NibbleMask(fitting) == ~uint64_t{0};
  }

  MEMFOLD_INLINE uint32_t Conflicts() const {
    Vector found = vdupq_n_u8(0);
    for (int i = 0; i < 2; i++) {
      const Vector other = parts_[i + 2];
      found |= Conflicting(parts_[i], other) | Conflicting(parts_[i], vextq_u8(other, other, 8));
    }
    const uint8x8_t folded = vcgt_u8(vget_low_u8(found) | vget_high_u8(found), vdup_n_u8(1));
    return vaddv_u8(folded & vcreate_u8(0x8040201008040201));
  }

  MEMFOLD_INLINE bool Repeats() const {
    const Vector first = vreinterpretq_u8_u64(vdupq_n_u64(Load<uint64_t>(bytes_)));
    return vmaxvq_u8((parts_[0] ^ first) | (parts_[1] ^ first) | (parts_[2] ^ first) | (parts_[3] ^ first)) == 0;
  }

  MEMFOLD_INLINE FpcClasses<4> Classes() const {
    // Vector i holds byte i of all 16 words.
    const uint8x16x4_t planes = vld4q_u8(bytes_);
    const Vector b0 = planes.val[0], b1 = planes.val[1], b2 = planes.val[2], b3 = planes.val[3];
    const Vector lowIsByte = Extends(b1, b0), lowIsZero = vceqzq_u8(b0 | b1);
    const Vector halfword = Extends(b2, b1) & Extends(b3, b1);
    const Vector equalBytes = vceqq_u8(b0, b1) & vceqq_u8(b0, b2) & vceqq_u8(b0, b3);
    const Vector nibble = vcltq_u8(b0 + vdupq_n_u8(8), vdupq_n_u8(16));
    return {CountBytes(halfword | equalBytes | lowIsZero | (lowIsByte & Extends(b3, b2))),
            CountBytes((halfword & lowIsByte) | equalBytes), CountBytes(halfword & lowIsByte & nibble),
            NibbleMask(halfword & lowIsZero)};
  }

  MEMFOLD_INLINE uint64_t EqualBytes(uint8_t byte) const {
    Vector equal[4];
    for (int i = 0; i < 4; i++) equal[i] = vceqq_u8(parts_[i], vdupq_n_u8(byte));
    return ByteMask(equal);
  }

  MEMFOLD_INLINE uint64_t BytesWithout(uint8_t bits) const {
    Vector with[4];
    for (int i = 0; i < 4; i++) with[i] = vtstq_u8(parts_[i], vdupq_n_u8(bits));
    return ~ByteMask(with);
  }

  MEMFOLD_INLINE uint8_t LiveWords() const {
    Vector live[4];
    for (int i = 0; i < 4; i++) {
      live[i] = vreinterpretq_u8_u64(vtstq_u64(vreinterpretq_u64_u8(parts_[i]), vreinterpretq_u64_u8(parts_[i])));
    }
    return vaddv_u8(vmovn_u16(vreinterpretq_u16_u8(Narrow(live))) & vcreate_u8(0x8040201008040201));
  }

  MEMFOLD_INLINE uint16_t Below(uint32_t limit) const {
    Vector below[4];
    for (int i = 0; i < 4; i++) {
      below[i] = vreinterpretq_u8_u32(vcltq_u32(vreinterpretq_u32_u8(parts_[i]) - vdupq_n_u32(1), vdupq_n_u32(limit - 1)));
    }
    const Vector weighted = Narrow(below) & vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    return static_cast<uint16_t>(vaddv_u8(vget_low_u8(weighted)) | vaddv_u8(vget_high_u8(weighted)) << 8);
  }

  MEMFOLD_INLINE void Set(uint64_t bits, uint8_t byte) {
    const Vector own = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    for (int i = 0; i < 4; i++, bits >>= 16) {
      const Vector sources = vcombine_u8(vdup_n_u8(bits & 0xFF), vdup_n_u8(bits >> 8 & 0xFF));
      parts_[i] = vbslq_u8(vtstq_u8(sources, own), vdupq_n_u8(byte), parts_[i]);
    }
  }

  MEMFOLD_INLINE void Store(uint8_t* bytes) const {
    for (int i = 0; i < 4; i++) vst1q_u8(bytes + 16 * i, parts_[i]);
  }

 private:
  const uint8_t* bytes_;
  Vector parts_[4];
};

#include "vector_loops.h"

}  // namespace

const Kernels kNeon = {"neon", Bdi, Fpc, Zeros, CombinePairs, Below};

}  // namespace memfold

#endif
