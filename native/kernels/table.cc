// The hash table of src/engine/slots.ts. Its speed is that of the memory, so slots are fetched ahead of their use.
#include <sys/mman.h>

#include <algorithm>

#include "kernels.h"

namespace memfold {
namespace {

constexpr uint32_t kRankMask = 31;
constexpr size_t kGroup = 64;
constexpr uintptr_t kLargestPageBytes = 64 << 10, kHugePageBytes = 2 << 20;

bool Passes(const Slot& entry, unsigned minRank) { return (entry.count != 0) & ((entry.tag & kRankMask) >= minRank); }

// Returns 1 for a new entry, 0 for a known one, or kTableFull.
inline size_t PutOne(Slot* slots, size_t capacity, const Slot& entry) {
  for (size_t step = 0; step < capacity; step++) {
    Slot& slot = slots[(entry.low + step) & (capacity - 1)];
    const bool free = slot.count == 0;
    if (free | ((slot.low == entry.low) & (slot.high == entry.high))) {
      slot = {entry.low, entry.high, std::min<uint32_t>(INT32_MAX, slot.count + entry.count), slot.tag | entry.tag};
      return free;
    }
  }
  return kTableFull;
}

// Applies to the aligned blocks that lie wholly within the table.
void Advise(Slot* slots, size_t capacity, uintptr_t blockBytes, int advice) {
  const uintptr_t start = (reinterpret_cast<uintptr_t>(slots) + blockBytes - 1) & ~(blockBytes - 1);
  const uintptr_t end = reinterpret_cast<uintptr_t>(slots + capacity) & ~(blockBytes - 1);
  if (start < end) madvise(reinterpret_cast<void*>(start), end - start, advice);
}

}  // namespace

size_t Put(Slot* slots, size_t capacity, const Slot* entries, size_t count, unsigned minRank) {
  // Random access over megabytes misses the TLB every time, unless the pages are huge.
  Advise(slots, capacity, kHugePageBytes, MADV_HUGEPAGE);
  size_t added = 0;
  for (size_t start = 0; start < count; start += kGroup) {
    Slot group[kGroup];
    size_t size = 0;
    for (size_t i = start; i < std::min(count, start + kGroup); i++) {
      group[size] = entries[i];
      size += Passes(entries[i], minRank);
    }
    for (size_t i = 0; i < size; i++) __builtin_prefetch(slots + (group[i].low & (capacity - 1)), 1);
    for (size_t i = 0; i < size; i++) {
      const size_t result = PutOne(slots, capacity, group[i]);
      if (result == kTableFull) return kTableFull;
      added += result;
    }
  }
  return added;
}

// Starting from a free slot, each entry can only move backwards, so one sweep is enough.
size_t Thin(Slot* slots, size_t capacity, unsigned minRank) {
  const size_t first = std::find_if(slots, slots + capacity, [](const Slot& slot) { return slot.count == 0; }) - slots;
  if (first == capacity) return kTableFull;
  size_t kept = 0;
  for (size_t start = 0; start < capacity; start += kGroup) {
    Slot group[kGroup];
    size_t size = 0;
    for (size_t step = start; step < std::min(capacity, start + kGroup); step++) {
      Slot& slot = slots[(first + step) & (capacity - 1)];
      group[size] = slot;
      size += Passes(slot, minRank);
      slot = {};
    }
    for (size_t i = 0; i < size; i++) PutOne(slots, capacity, group[i]);
    kept += size;
  }
  return kept;
}

void Discard(Slot* slots, size_t capacity) { Advise(slots, capacity, kLargestPageBytes, MADV_DONTNEED); }

}  // namespace memfold
