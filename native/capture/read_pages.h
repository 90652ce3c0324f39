// Copies another process's private resident pages without changing what it holds.
#pragma once

#include <sys/types.h>

#include <cstddef>
#include <cstdint>

#include "capture/pagemap.h"

namespace memfold::capture {

constexpr size_t kPageBytes = 4096;

// The numbers of `PageState` in src/sources/image.ts.
enum PageState : uint8_t { kAbsent = 0, kPrivate = 1, kSwapped = 4, kMissing = 6 };

struct Process {
  pid_t pid;
  Pagemap pagemap;
  // /proc/PID/mem
  int memoryFd;
};

// `count` pages of 4 KiB, whatever the system's page size.
struct Pages {
  uint64_t address;
  size_t count;
  uint8_t* states;
  uint8_t* bytes;
};

// Sets the state of each page that is resident or swapped, and copies the private ones. A resident page that is not
// anonymous gets `backedState`. Other states stay as they are: only the caller knows whether it expected a page there.
//
// Some pages are copied by pid, which may name another program or process by then. The caller must check afterwards
// that it does not; see src/sources/live/identity.ts.
void ReadPages(const Process& process, const Pages& pages, uint8_t backedState);

}  // namespace memfold::capture
