// Hashes and the content sample of src/engine/sieve.ts.
#include "shared.h"

namespace memfold {
namespace {

constexpr uint64_t kPrime1 = 0x9E3779B185EBCA87, kPrime2 = 0xC2B2AE3D27D4EB4F, kPrime3 = 0x165667B19E3779F9,
                   kPrime4 = 0x85EBCA77C2B2AE63, kPrime5 = 0x27D4EB2F165667C5;

MEMFOLD_INLINE uint64_t RotateLeft(uint64_t value, int bits) { return value << bits | value >> (64 - bits); }

MEMFOLD_INLINE uint64_t Round(uint64_t lane, uint64_t word) { return RotateLeft(lane + word * kPrime2, 31) * kPrime1; }

// XXH64 with seed 0, as xxhash-wasm computes it, for a whole number of 8-byte words.
MEMFOLD_INLINE uint64_t Xxh64(const uint8_t* bytes, size_t size) {
  const size_t words = size / 8;
  size_t at = 0;
  uint64_t hash = kPrime5;
  if (words >= 4) {
    uint64_t a = kPrime1 + kPrime2, b = kPrime2, c = 0, d = 0 - kPrime1;
    for (; at + 4 <= words; at += 4) {
      a = Round(a, Load<uint64_t>(bytes, at));
      b = Round(b, Load<uint64_t>(bytes, at + 1));
      c = Round(c, Load<uint64_t>(bytes, at + 2));
      d = Round(d, Load<uint64_t>(bytes, at + 3));
    }
    hash = RotateLeft(a, 1) + RotateLeft(b, 7) + RotateLeft(c, 12) + RotateLeft(d, 18);
    for (const uint64_t lane : {a, b, c, d}) hash = (hash ^ Round(0, lane)) * kPrime1 + kPrime4;
  }
  hash += size;
  for (; at < words; at++) hash = RotateLeft(hash ^ Round(0, Load<uint64_t>(bytes, at)), 27) * kPrime1 + kPrime4;
  hash = (hash ^ hash >> 33) * kPrime2;
  hash = (hash ^ hash >> 29) * kPrime3;
  return hash ^ hash >> 32;
}

MEMFOLD_INLINE void StoreHash(uint64_t hash, uint32_t* to) { std::memcpy(to, &hash, sizeof(hash)); }

bool IsZero(const uint8_t* bytes, size_t size) {
  for (size_t i = 0; i < size / 8; i++) {
    if (Load<uint64_t>(bytes, i) != 0) return false;
  }
  return true;
}

}  // namespace

void HashBlocks(const uint8_t* bytes, size_t blocks, size_t blockBytes, uint32_t* hashes) {
  for (size_t i = 0; i < blocks; i++) StoreHash(Xxh64(bytes + i * blockBytes, blockBytes), hashes + 2 * i);
}

void Sieve(const Kernels& kernels, const uint8_t* bytes, size_t size, uint32_t* sieve) {
  const uint8_t* below = bytes;
  for (size_t unitBytes = 8; unitBytes <= kPageBytes; unitBytes *= 2) {
    kernels.combine(below, size / unitBytes, sieve);
    below = reinterpret_cast<const uint8_t*>(sieve);
    sieve += size / unitBytes;
  }
}

size_t Select(const Kernels& kernels, const uint8_t* bytes, size_t units, size_t unitBytes, const uint32_t* sieve,
              unsigned minRank, uint32_t* records) {
  size_t count = 0;
  if (minRank > 0) {
    count = kernels.below(sieve, units, uint32_t{1} << (32 - minRank), records + kRecordUnit);
  } else {
    for (size_t i = 0; i < units; i++) {
      if (sieve[i] != 0 || !IsZero(bytes + i * unitBytes, unitBytes)) records[kRecordWords * count++ + kRecordUnit] = i;
    }
  }
  for (uint32_t* record = records; record < records + kRecordWords * count; record += kRecordWords) {
    const size_t unit = record[kRecordUnit];
    StoreHash(Xxh64(bytes + unit * unitBytes, unitBytes), record);
    record[kRecordRank] = sieve[unit] == 0 ? 0 : __builtin_clz(sieve[unit]);
  }
  return count;
}

}  // namespace memfold
