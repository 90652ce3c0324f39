#include "capture/repeats.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

namespace memfold::capture {
namespace {

constexpr uint64_t kPagesPerStep = 256;

std::optional<uint64_t> HashPage(int memoryFd, uint64_t address, std::string& page) {
  if (pread(memoryFd, page.data(), page.size(), address) != static_cast<ssize_t>(page.size())) return std::nullopt;
  return std::hash<std::string>{}(page);
}

}  // namespace

bool FramesAreVisible() {
  const int fd = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  // The stack page of a running function is certain to be resident.
  const auto address = reinterpret_cast<uintptr_t>(&fd);
  const auto entries = Pagemap{fd, false}.Read({address, address + 1});
  close(fd);
  return !entries.empty() && entries[0].frame() != 0;
}

void RepeatFinder::Find(const Pagemap& pagemap, int memoryFd, Range range, std::vector<Range>& found) {
  const std::lock_guard lock(mutex_);
  const uint64_t pageBytes = SystemPageBytes();
  std::string page(pageBytes, '\0');
  for (uint64_t address = range.start; address < range.end;) {
    const auto entries = pagemap.Read({address, std::min(range.end, address + kPagesPerStep * pageBytes)});
    if (entries.empty()) return;
    for (const PagemapEntry entry : entries) {
      if (entry.present() && !entry.exclusive() && !entry.fileOrShared()) {
        const auto identity = byContent_ ? HashPage(memoryFd, address, page) : entry.frame();
        if (identity && !seen_.insert(*identity).second) AppendRange(found, {address, address + pageBytes});
      }
      address += pageBytes;
    }
  }
}

}  // namespace memfold::capture
