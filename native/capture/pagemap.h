// Asks /proc/PID/pagemap what is behind an address. Asking never touches the page.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace memfold::capture {

struct Range {
  uint64_t start;
  uint64_t end;
};

// Adds a range that starts at or after the last one's start, joining the two if they touch.
void AppendRange(std::vector<Range>& ranges, Range range);

uint64_t SystemPageBytes();

// One word of pagemap; see Documentation/admin-guide/mm/pagemap.rst in Linux.
struct PagemapEntry {
  uint64_t bits;

  bool present() const { return bits >> 63 & 1; }
  // A guard marker (bit 58) is stored as a swap entry, but there is no page behind it.
  bool swapped() const { return (bits >> 62 & 1) && !(bits >> 58 & 1); }
  bool fileOrShared() const { return bits >> 61 & 1; }
  bool exclusive() const { return bits >> 56 & 1; }
  // 0 for a reader without CAP_SYS_ADMIN.
  uint64_t frame() const { return bits & ((uint64_t{1} << 55) - 1); }
};

// In place of both descriptors: this process, whose files under /proc belong to root once it is not dumpable.
constexpr int kOwnProcess = -1;

struct Pagemap {
  int fd;
  // Whether to try the PAGEMAP_SCAN ioctl of Linux 6.7. Everything works without it.
  bool tryScan;

  // One entry for each system page that overlaps `range`. Fewer, or none, once the address space is gone.
  std::vector<PagemapEntry> Read(Range range) const;

  // Appends the pages that are resident or swapped. The shared zero page is left out only where PAGEMAP_SCAN works.
  void FindOccupied(Range range, std::vector<Range>& found) const;

  // Appends the pages that map the shared zero page, or returns false if this kernel cannot tell.
  bool FindZeroPages(Range range, std::vector<Range>& found) const;
};

}  // namespace memfold::capture
