// Reads and pauses real children, from several threads as the engine does.
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/syscall.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <thread>

#include "capture/features.h"
#include "capture/pause.h"
#include "capture/repeats.h"
#include "child.h"

using namespace memfold::capture;

namespace {

using Bytes = std::vector<uint8_t>;

// More than one step of ReadPages, and whole pages of 64 KiB too.
constexpr size_t kPages = 320, kAreaBytes = kPages * kPageBytes;
constexpr uint8_t kBacked = 2, kUnset = 99;
constexpr int kPauseTimeoutMs = 30000;

uint8_t* Map(size_t sizeBytes, int sharing = MAP_PRIVATE) {
  void* area = mmap(nullptr, sizeBytes, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
  CHECK(area != MAP_FAILED);
  madvise(area, sizeBytes, MADV_NOHUGEPAGE);
  return static_cast<uint8_t*>(area);
}

uint64_t AddressOf(const void* area) { return reinterpret_cast<uintptr_t>(area); }
Range RangeOf(const void* area) { return {AddressOf(area), AddressOf(area) + kAreaBytes}; }

bool AllAre(const Bytes& bytes, uint8_t value) { return bytes == Bytes(bytes.size(), value); }

// The arrays have their exact sizes, so a sanitizer sees any overrun.
struct Copy {
  Copy(const Process& process, uint64_t address, size_t pages = kPages)
      : states(pages, kUnset), bytes(pages * kPageBytes) {
    ReadPages(process, {address, pages, states.data(), bytes.data()}, kBacked);
  }
  bool IsFilledWith(uint8_t value) const { return AllAre(states, kPrivate) && AllAre(bytes, value); }

  Bytes states, bytes;
};

template <typename Work>
void OnThreads(Work work) {
  std::thread other(work, 0);
  work(1);
  other.join();
}

void EachKindOfPageIsRead(bool tryScan) {
  uint8_t *forked = Map(kAreaBytes), *own = Map(kAreaBytes), *hidden = Map(kAreaBytes), *sparse = Map(kAreaBytes);
  uint8_t* shared = Map(kAreaBytes, MAP_SHARED);
  std::memset(forked, 1, kAreaBytes);
  Child child([&] {
    std::memset(own, 2, kAreaBytes);
    std::memset(hidden, 3, kAreaBytes);
    mprotect(hidden, kAreaBytes, PROT_NONE);
    std::memset(shared, 4, kAreaBytes);
    for (size_t at = 0; at < kAreaBytes; at += 2 * SystemPageBytes()) sparse[at] = 5;
  });
  const Process process = child.process(tryScan);
  OnThreads([&](int) {
    CHECK(Copy(process, AddressOf(forked)).IsFilledWith(1));
    CHECK(Copy(process, AddressOf(own)).IsFilledWith(2));
    CHECK(Copy(process, AddressOf(hidden)).IsFilledWith(3));
    CHECK(AllAre(Copy(process, AddressOf(shared)).states, kBacked));
    const Bytes states = Copy(process, AddressOf(sparse)).states;
    for (size_t i = 0; i < kPages; i++) {
      CHECK(states[i] == (i * kPageBytes / SystemPageBytes() % 2 ? kUnset : uint8_t{kPrivate}));
    }
  });
  // Reading has neither touched a page nor unshared one.
  std::vector<Range> occupied;
  process.pagemap.FindOccupied(RangeOf(sparse), occupied);
  CHECK(occupied.size() == (kAreaBytes / SystemPageBytes() + 1) / 2);
  for (const PagemapEntry entry : process.pagemap.Read(RangeOf(forked))) CHECK(entry.present() && !entry.exclusive());

  child.Kill();
  CHECK(AllAre(Copy(process, AddressOf(own)).states, kUnset));
}

// Whichever thread comes second finds that all the pages were met before.
void PagesThatForkSharesAreRepeats(bool byContent) {
  uint8_t* area = Map(kAreaBytes);
  for (size_t page = 0; page < kPages; page++) std::memcpy(area + page * kPageBytes, &page, sizeof page);
  const Child children[] = {Child([] {}), Child([] {})};
  RepeatFinder finder(byContent);
  std::vector<Range> repeats[2];
  OnThreads([&](int index) {
    const Process process = children[index].process(true);
    finder.Find(process.pagemap, process.memoryFd, RangeOf(area), repeats[index]);
  });
  CHECK(repeats[0].size() + repeats[1].size() == 1);
  const Range found = repeats[repeats[0].empty()][0];
  CHECK(found.start == RangeOf(area).start && found.end == RangeOf(area).end);
}

// Not every kernel maps the shared zero page, so two plain files stand for pagemap and mem.
void ZeroPagesAreAbsentWithoutScan() {
  if (SystemPageBytes() != kPageBytes) return;
  constexpr uint64_t kPresent = 1ULL << 63, kInSwap = 1ULL << 62, kFile = 1ULL << 61, kGuard = 1ULL << 58;
  const uint64_t entries[] = {kPresent, kPresent, kPresent | kFile, kInSwap, kInSwap | kGuard, 0};
  Bytes memory(2 * kPageBytes);
  memory.back() = 1;
  const int pagemapFd = syscall(SYS_memfd_create, "pagemap", 0), memoryFd = syscall(SYS_memfd_create, "mem", 0);
  CHECK(write(pagemapFd, entries, sizeof entries) > 0 && write(memoryFd, memory.data(), memory.size()) > 0);
  const Copy copy({getpid(), {pagemapFd, true}, memoryFd}, 0, std::size(entries));
  CHECK(copy.states == Bytes({kAbsent, kPrivate, kBacked, kSwapped, kUnset, kUnset}));
}

// A page that was only read is private just where the kernel gave it a frame. UNAME26 makes the kernel look older than
// 6.16, which takes the way round the huge zero page.
void PagesThatWereOnlyReadAreAbsent(bool tryScan, int advice, int persona) {
  constexpr size_t kHugeBytes = 2 << 20;
  uint8_t* area = Map(2 * kHugeBytes);
  area += kHugeBytes - AddressOf(area) % kHugeBytes;
  madvise(area, kHugeBytes, advice);
  const Child child([area] {
    for (size_t at = 0; at < kHugeBytes; at += kPageBytes) CHECK(static_cast<volatile uint8_t*>(area)[at] == 0);
  });
  const Process process = child.process(tryScan);
  const int before = personality(persona);
  const Bytes states = Copy(process, AddressOf(area), kHugeBytes / kPageBytes).states;
  personality(before);
  const auto entries = process.pagemap.Read({AddressOf(area), AddressOf(area) + kHugeBytes});
  for (size_t i = 0; i < states.size(); i++) {
    CHECK((states[i] == kPrivate) == entries[i * kPageBytes / SystemPageBytes()].exclusive());
  }
}

void APauseHoldsEveryThread() {
  constexpr int kThreads = 2;
  auto* ticks = new (Map(kPageBytes, MAP_SHARED)) std::atomic<long>[kThreads]();
  Child child([ticks] {
    for (int i = 0; i < kThreads; i++) {
      std::thread([=] {
        for (;; usleep(20)) ticks[i]++;
      }).detach();
    }
  });
  for (int round = 0; round < 10; round++) {
    Pause pause(child.pid(), kPauseTimeoutMs);
    CHECK(pause.error() == 0);
    const long held[kThreads] = {ticks[0], ticks[1]};
    CHECK(Pause(child.pid(), kPauseTimeoutMs).error() == EPERM);
    usleep(2000);
    CHECK(ticks[0] == held[0] && ticks[1] == held[1]);
    std::thread([&] { pause.Resume(); }).join();
    // If a thread stayed held, the alarm ends the test.
    while (ticks[0] == held[0] || ticks[1] == held[1]) usleep(100);
  }
  child.Kill();
  CHECK(Pause(child.pid(), kPauseTimeoutMs).error() == ESRCH);
}

}  // namespace

int main() {
  alarm(120);
  for (const bool tryScan : {true, false}) {
    EachKindOfPageIsRead(tryScan);
    for (const int advice : {MADV_NOHUGEPAGE, MADV_HUGEPAGE}) {
      for (const int persona : {int{PER_LINUX}, int{UNAME26}}) PagesThatWereOnlyReadAreAbsent(tryScan, advice, persona);
    }
  }
  PagesThatForkSharesAreRepeats(true);
  if (FramesAreVisible()) PagesThatForkSharesAreRepeats(false);
  ZeroPagesAreAbsentWithoutScan();
  APauseHoldsEveryThread();
  std::printf("PAGEMAP_SCAN: %d, errno of process_vm_readv: %d\n", PagemapScanWorks(), DirectReadError());
}
