// Kernels over other columns. Those are a 64th of the memory, so one version serves every instruction set.
#include <algorithm>

#include "kernels.h"

namespace memfold {

// Neighbouring lines often raise the same counter and would wait for one another, so pages take turns.
void Histogram(const uint8_t* values, size_t pages, size_t width, uint8_t* counts) {
  constexpr size_t kTogether = 8;
  std::fill_n(counts, pages * width, 0);
  for (size_t first = 0; first < pages; first += kTogether) {
    const size_t end = std::min(pages, first + kTogether);
    for (size_t line = 0; line < kLinesPerPage; line++) {
      for (size_t page = first; page < end; page++) {
        counts[page * width + std::min<size_t>(values[page * kLinesPerPage + line], width - 1)]++;
      }
    }
  }
}

void LookUp(const uint8_t* table, const uint8_t* rows, const uint8_t* columns, size_t count, uint8_t* out) {
  for (size_t i = 0; i < count; i++) out[i] = table[rows[i] * kLookUpColumns + columns[i] % kLookUpColumns];
}

void AddRows(const uint8_t* counts, size_t rows, size_t width, double* sums) {
  // 16 bits hold the sum of this many bytes, and the compiler adds many such sums at once.
  constexpr size_t kTogether = 256;
  for (size_t first = 0; first < rows; first += kTogether) {
    uint16_t partial[kMaxHistogramWidth] = {};
    for (size_t row = first; row < std::min(rows, first + kTogether); row++) {
      for (size_t i = 0; i < width; i++) partial[i] += counts[row * width + i];
    }
    for (size_t i = 0; i < width; i++) sums[i] += partial[i];
  }
}

}  // namespace memfold
