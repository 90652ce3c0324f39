// Finds the anonymous pages whose frame, thanks to fork or KSM, was already met at another address or in another process.
#pragma once

#include <cstdint>
#include <mutex>
#include <unordered_set>
#include <vector>

#include "capture/pagemap.h"

namespace memfold::capture {

// Whether pagemap shows this process the numbers of frames, which takes CAP_SYS_ADMIN.
bool FramesAreVisible();

class RepeatFinder {
 public:
  // Without frame numbers, pagemap still says that a page is shared, though not with what. `byContent` then takes
  // shared pages that are equal for one frame, which may hide a saving but never invents one.
  explicit RepeatFinder(bool byContent) : byContent_(byContent) {}

  // Appends the repeats in `range`, and remembers the other shared pages for later calls.
  void Find(const Pagemap& pagemap, int memoryFd, Range range, std::vector<Range>& found);

 private:
  const bool byContent_;
  std::mutex mutex_;
  std::unordered_set<uint64_t> seen_;
};

}  // namespace memfold::capture
