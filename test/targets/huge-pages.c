// Touches one byte in each of some huge pages, and fills other pages with zeros itself.
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { kHugeBytes = 2 << 20, kHugeCount = 8, kZeroedBytes = 6 << 20 };

static char* Map(size_t bytes, int advice) {
  char* area = mmap(NULL, bytes + kHugeBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise(area, bytes + kHugeBytes, advice);
  return area + -(uintptr_t)area % kHugeBytes;
}

int main(void) {
  char* sparse = Map(kHugeCount * kHugeBytes, MADV_HUGEPAGE);
  for (int i = 0; i < kHugeCount; i++) sparse[i * kHugeBytes] = 1;
  // Where a fault got no huge page, khugepaged must not make one later.
  madvise(sparse, kHugeCount * kHugeBytes, MADV_NOHUGEPAGE);
  memset(Map(kZeroedBytes, MADV_NOHUGEPAGE), 0, kZeroedBytes);
  printf("{\"zeroedBytes\":%d}\n", kZeroedBytes);
  fflush(stdout);
  while (getchar() != EOF) continue;
}
