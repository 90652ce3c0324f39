// The hot loops, once per instruction set. src/engine/kernels.ts states what each computes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace memfold {

constexpr size_t kLineBytes = 64;
constexpr size_t kPageBytes = 4096;
constexpr size_t kLinesPerPage = kPageBytes / kLineBytes;
constexpr size_t kCensusWidth = 16;
// A selected unit: two words of hash, the unit's index, its rank.
constexpr size_t kRecordWords = 4, kRecordUnit = 2, kRecordRank = 3;

enum BdiCode : uint8_t {
  kBdiZeros = 0b0000,
  kBdiRepeated = 0b0001,
  kB8D1 = 0b0010,
  kB8D2 = 0b0011,
  kB8D4 = 0b0100,
  kB4D1 = 0b0101,
  kB4D2 = 0b0110,
  kB2D1 = 0b0111,
  kBdiRaw = 0b1111,
};

struct Kernels {
  const char* name;
  void (*bdi)(const uint8_t* bytes, size_t pages, uint8_t* codes);
  void (*fpc)(const uint8_t* bytes, size_t lines, uint8_t* sizes);
  void (*zeros)(const uint8_t* bytes, size_t pages, uint8_t* liveWords, uint16_t* census);
  // out[i] combines the 32-bit words 2i and 2i + 1 of `in`. `count` is any number.
  void (*combine)(const uint8_t* in, size_t count, uint32_t* out);
  // Writes each index i with 0 < values[i] < limit to every kRecordWords-th word of `out`; returns their number.
  size_t (*below)(const uint32_t* values, size_t count, uint32_t limit, uint32_t* out);
};

extern const Kernels kScalar;
#if defined(__x86_64__)
extern const Kernels kAvx2, kAvx512;
#elif defined(__aarch64__)
extern const Kernels kNeon;
#endif

// What this CPU can run, fastest first.
std::vector<const Kernels*> SupportedKernels();

constexpr size_t kMaxHistogramWidth = 256, kLookUpColumns = 16;

// A value of `width` or more counts as `width - 1`.
void Histogram(const uint8_t* values, size_t pages, size_t width, uint8_t* counts);
// `table` has 256 rows.
void LookUp(const uint8_t* table, const uint8_t* rows, const uint8_t* columns, size_t count, uint8_t* out);
void AddRows(const uint8_t* counts, size_t rows, size_t width, double* sums);
void HashBlocks(const uint8_t* bytes, size_t blocks, size_t blockBytes, uint32_t* hashes);
// `sieve` has room for size / 4 values.
void Sieve(const Kernels& kernels, const uint8_t* bytes, size_t size, uint32_t* sieve);
size_t Select(const Kernels& kernels, const uint8_t* bytes, size_t units, size_t unitBytes, const uint32_t* sieve,
              unsigned minRank, uint32_t* records);

// The table of src/engine/slots.ts. Its capacity is a power of two.
struct Slot {
  uint32_t low, high, count, tag;
};
constexpr size_t kTableFull = SIZE_MAX;
// Both return kTableFull in place of a count when no slot is free.
size_t Put(Slot* slots, size_t capacity, const Slot* entries, size_t count, unsigned minRank);
size_t Thin(Slot* slots, size_t capacity, unsigned minRank);
// Gives the table's pages back to the system. Its contents are then undefined.
void Discard(Slot* slots, size_t capacity);

}  // namespace memfold
