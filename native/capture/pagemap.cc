#include "capture/pagemap.h"

#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

namespace memfold::capture {
namespace {

// The PAGEMAP_SCAN interface, declared here because the headers of many distributions predate it.
struct ScanRequest {
  uint64_t size, flags, start, end, walkEnd, regions, regionCount, maxPages;
  uint64_t inverted, allOf, anyOf, returned;
};
struct ScanRegion {
  uint64_t start, end, categories;
};
constexpr unsigned long kPagemapScan = _IOWR('f', 16, ScanRequest);
constexpr uint64_t kIsPresent = 1 << 3;
constexpr uint64_t kIsSwapped = 1 << 4;
constexpr uint64_t kIsZeroPage = 1 << 5;
constexpr uint64_t kIsHuge = 1 << 6;

// The kernel holds the target's mmap lock during a call, so each call is kept short.
constexpr uint64_t kPagesPerCall = 16384;
constexpr size_t kRegionsPerCall = 256;

// Runs `request`, of which the caller sets the category masks, over `range`.
bool Scan(int fd, ScanRequest request, Range range, std::vector<Range>& found) {
  std::array<ScanRegion, kRegionsPerCall> regions{};
  request.size = sizeof request;
  request.start = range.start - range.start % SystemPageBytes();
  request.end = range.end;
  request.regions = reinterpret_cast<uintptr_t>(regions.data());
  request.regionCount = regions.size();
  request.maxPages = kPagesPerCall;
  std::vector<Range> matches;
  while (request.start < range.end) {
    // glibc and musl disagree on the type of an ioctl number.
    const long count = syscall(SYS_ioctl, fd, kPagemapScan, &request);
    if (count < 0 || request.walkEnd <= request.start) return false;
    for (long i = 0; i < count; i++) matches.push_back({regions[i].start, regions[i].end});
    request.start = request.walkEnd;
  }
  for (const Range& match : matches) AppendRange(found, match);
  return true;
}

// Until Linux 6.16, PAGEMAP_SCAN did not call the huge zero page a zero page.
bool ScanKnowsHugeZeroPage() {
  utsname system{};
  uname(&system);
  const char* dot = std::strchr(system.release, '.');
  const int major = std::atoi(system.release), minor = dot ? std::atoi(dot + 1) : 0;
  return major > 6 || (major == 6 && minor >= 16);
}

// mincore knows only whether a page is there, so none is called exclusive: it may be the shared zero page.
void AskMincore(uint64_t firstPage, std::vector<PagemapEntry>& entries) {
  const uint64_t pageBytes = SystemPageBytes();
  std::vector<unsigned char> resident(entries.size());
  const auto ask = [&](size_t first, size_t count) {
    return mincore(reinterpret_cast<void*>((firstPage + first) * pageBytes), count * pageBytes, &resident[first]) == 0;
  };
  // One unmapped page fails the whole call.
  const bool allMapped = entries.empty() || ask(0, entries.size());
  for (size_t i = 0; i < entries.size(); i++) {
    if ((allMapped || ask(i, 1)) && (resident[i] & 1)) entries[i].bits = uint64_t{1} << 63;
  }
}

}  // namespace

void AppendRange(std::vector<Range>& ranges, Range range) {
  if (!ranges.empty() && ranges.back().end >= range.start) {
    ranges.back().end = std::max(ranges.back().end, range.end);
  } else {
    ranges.push_back(range);
  }
}

uint64_t SystemPageBytes() {
  static const uint64_t pageBytes = sysconf(_SC_PAGESIZE);
  return pageBytes;
}

std::vector<PagemapEntry> Pagemap::Read(Range range) const {
  const uint64_t first = range.start / SystemPageBytes();
  const uint64_t end = (range.end + SystemPageBytes() - 1) / SystemPageBytes();
  std::vector<PagemapEntry> entries(end - first);
  if (fd == kOwnProcess) {
    AskMincore(first, entries);
    return entries;
  }
  constexpr size_t kEntryBytes = sizeof(PagemapEntry);
  const ssize_t gotBytes = pread(fd, entries.data(), entries.size() * kEntryBytes, first * kEntryBytes);
  entries.resize(gotBytes < 0 ? 0 : gotBytes / kEntryBytes);
  return entries;
}

void Pagemap::FindOccupied(Range range, std::vector<Range>& found) const {
  ScanRequest request{};
  request.inverted = request.allOf = kIsZeroPage;
  request.anyOf = request.returned = kIsPresent | kIsSwapped;
  if (tryScan && Scan(fd, request, range, found)) return;

  const uint64_t pageBytes = SystemPageBytes();
  for (uint64_t address = range.start; address < range.end;) {
    const auto entries = Read({address, std::min(range.end, address + kPagesPerCall * pageBytes)});
    if (entries.empty()) return;
    for (const PagemapEntry entry : entries) {
      if (entry.present() || entry.swapped()) AppendRange(found, {address, address + pageBytes});
      address += pageBytes;
    }
  }
}

bool Pagemap::FindZeroPages(Range range, std::vector<Range>& found) const {
  if (!tryScan) return false;
  ScanRequest request{};
  if (!ScanKnowsHugeZeroPage()) {
    std::vector<Range> huge;
    request.allOf = request.returned = kIsHuge;
    if (!Scan(fd, request, range, huge) || !huge.empty()) return false;
  }
  request.allOf = request.returned = kIsZeroPage;
  return Scan(fd, request, range, found);
}

}  // namespace memfold::capture
