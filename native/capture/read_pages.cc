#include "capture/read_pages.h"

#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <vector>

namespace memfold::capture {
namespace {

// Pagemap is asked again for each step, so that the target has little time to free a page that is about to be read.
constexpr size_t kPagesPerStep = 256;

// process_vm_readv copies once where /proc/PID/mem copies twice, but it pins each page, and since Linux 5.19 pinning a
// page that fork or KSM shares gives the target a copy of its own. So only exclusive pages take the quick route.
enum class Route : uint8_t { kNone, kExclusive, kShared };

Range RangeOf(const Pages& pages) { return {pages.address, pages.address + pages.count * kPageBytes}; }

Pages Slice(const Pages& pages, size_t first, size_t count) {
  return {pages.address + first * kPageBytes, count, pages.states + first, pages.bytes + first * kPageBytes};
}

// Marks the pages that a read of `gotBytes` covered, and returns their number.
size_t MarkRead(const Pages& pages, ssize_t gotBytes) {
  const size_t count = gotBytes < 0 ? 0 : gotBytes / kPageBytes;
  std::fill_n(pages.states, count, kPrivate);
  return count;
}

ssize_t CopyByPid(pid_t pid, const Pages& run) {
  const iovec local{run.bytes, run.count * kPageBytes};
  const iovec remote{reinterpret_cast<void*>(run.address), run.count * kPageBytes};
  return process_vm_readv(pid, &local, 1, &remote, 1, 0);
}

size_t ReadThroughFile(const Process& process, const Pages& run) {
  if (process.memoryFd == kOwnProcess) return MarkRead(run, CopyByPid(process.pid, run));
  return MarkRead(run, pread(process.memoryFd, run.bytes, run.count * kPageBytes, run.address));
}

size_t ReadDirectly(const Process& process, const Pages& run) {
  const ssize_t gotBytes = CopyByPid(process.pid, run);
  // EFAULT speaks of the page. Any other error speaks of the call, which a seccomp filter may refuse with any errno.
  return gotBytes < 0 && errno != EFAULT ? ReadThroughFile(process, run) : MarkRead(run, gotBytes);
}

// A read stops at a page that is gone, and process_vm_readv also at one that is PROT_NONE, which the file can read.
void RetryEachPage(const Process& process, const Pages& run) {
  for (size_t i = 0; i < run.count; i++) {
    const Pages page = Slice(run, i, 1);
    const auto entries = process.pagemap.Read(RangeOf(page));
    const bool stillThere = !entries.empty() && entries[0].present() && !entries[0].fileOrShared();
    if (!stillThere || ReadThroughFile(process, page) == 0) page.states[0] = kMissing;
  }
}

// Where the kernel cannot point out the shared zero page, it is known by being all zero and not exclusive.
void DropZeroPages(const Pages& run) {
  static const uint8_t zeros[kPageBytes] = {};
  for (size_t i = 0; i < run.count; i++) {
    const bool zero = run.states[i] == kPrivate && memcmp(run.bytes + i * kPageBytes, zeros, kPageBytes) == 0;
    if (zero) run.states[i] = kAbsent;
  }
}

// Sets the states that need no reading, and the route of every other page. Returns whether zero pages are ruled out.
bool Classify(const Pagemap& pagemap, const Pages& pages, uint8_t backedState, Route* routes) {
  const auto entries = pagemap.Read(RangeOf(pages));
  const auto maybeZeroPage = [](PagemapEntry entry) { return entry.present() && !entry.exclusive(); };
  std::vector<Range> zeroPages;
  const bool zeroPagesKnown =
      std::none_of(entries.begin(), entries.end(), maybeZeroPage) || pagemap.FindZeroPages(RangeOf(pages), zeroPages);

  auto zero = zeroPages.begin();
  for (size_t i = 0; i < pages.count; i++) {
    const uint64_t address = pages.address + i * kPageBytes;
    const size_t index = address / SystemPageBytes() - pages.address / SystemPageBytes();
    if (index >= entries.size()) break;
    const PagemapEntry entry = entries[index];
    while (zero != zeroPages.end() && zero->end <= address) ++zero;

    if (!entry.present() && !entry.swapped()) continue;
    if (zero != zeroPages.end() && zero->start <= address) {
      pages.states[i] = kAbsent;
    } else if (entry.fileOrShared()) {
      pages.states[i] = backedState;
    } else if (entry.swapped()) {
      pages.states[i] = kSwapped;
    } else {
      routes[i] = entry.exclusive() ? Route::kExclusive : Route::kShared;
    }
  }
  return zeroPagesKnown;
}

void ReadStep(const Process& process, const Pages& pages, uint8_t backedState) {
  Route routes[kPagesPerStep] = {};
  const bool zeroPagesKnown = Classify(process.pagemap, pages, backedState, routes);
  for (size_t first = 0, end = 0; first < pages.count; first = end) {
    const Route route = routes[first];
    while (end < pages.count && routes[end] == route) end++;
    if (route == Route::kNone) continue;
    const Pages run = Slice(pages, first, end - first);
    const size_t done = route == Route::kExclusive ? ReadDirectly(process, run) : ReadThroughFile(process, run);
    RetryEachPage(process, Slice(run, done, run.count - done));
    if (route == Route::kShared && !zeroPagesKnown) DropZeroPages(run);
  }
}

}  // namespace

void ReadPages(const Process& process, const Pages& pages, uint8_t backedState) {
  for (size_t first = 0; first < pages.count; first += kPagesPerStep) {
    ReadStep(process, Slice(pages, first, std::min(kPagesPerStep, pages.count - first)), backedState);
  }
}

}  // namespace memfold::capture
