#include "capture/idle_arenas.h"

#include <malloc.h>
#include <sys/mman.h>

#include <array>
#include <cstdlib>
#include <system_error>
#include <thread>

#include "capture/pagemap.h"

namespace memfold::capture {
namespace {

// Each block makes one page resident, for its header. Together they span two of an arena's heaps.
constexpr size_t kBlockBytes = 256 << 10;
constexpr size_t kBlockCount = 512;

void ReleaseOwnArena() {
  const uint64_t pageBytes = SystemPageBytes();
  std::array<void*, kBlockCount> blocks{};
  for (void*& block : blocks) {
    if ((block = malloc(kBlockBytes)) == nullptr) break;
    const auto address = reinterpret_cast<uintptr_t>(block);
    const uintptr_t start = (address + pageBytes - 1) / pageBytes * pageBytes;
    const uintptr_t end = (address + kBlockBytes) / pageBytes * pageBytes;
    madvise(reinterpret_cast<void*>(start), end - start, MADV_DONTNEED);
  }
  for (void* block : blocks) free(block);
}

}  // namespace

// Each thread lives until the next has ended, or they would all inherit the same arena.
void ReleaseIdleArenas(int count) {
  // The calling thread inherits an arena too, if this is its first allocation.
  ReleaseOwnArena();
  if (count <= 0) return;
  try {
    std::thread(ReleaseIdleArenas, count - 1).join();
  } catch (const std::system_error&) {
    // Without a thread to spare, the memory stays with glibc.
  }
}

void FixMmapThreshold() {
#if defined(M_MMAP_THRESHOLD)
  mallopt(M_MMAP_THRESHOLD, 128 << 10);
#endif
}

}  // namespace memfold::capture
