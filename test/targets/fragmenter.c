// Fragments the main heap and two thread arenas, keeps some mmapped chunks, and on request calls malloc_trim.
// With the argument "fast" what it frees is small, and waits in fast bins; with "churn" a thread never rests.
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { kThreads = 2, kKeepOneIn = 16, kLargeBytes = 1 << 20, kLargeCount = 5, kChurnedBlocks = 4096 };

static int fast;
static pthread_barrier_t fragmented;

static void* Filled(size_t bytes) {
  void* volatile block = malloc(bytes);
  return memset(block, 1 + bytes % 255, bytes);
}

static void Fragment(size_t totalBytes, unsigned seed) {
  const size_t count = totalBytes / (fast ? 80 : 4000), keepOneIn = fast ? 1000 : kKeepOneIn;
  void** blocks = malloc(count * sizeof *blocks);
  for (size_t i = 0; i < count; i++) blocks[i] = Filled(fast ? 24 + rand_r(&seed) % 96 : 200 + rand_r(&seed) % 7600);
  for (size_t i = 0; i < count; i++) {
    if (rand_r(&seed) % keepOneIn != 0 && i + 1 < count) free(blocks[i]);
  }
}

static void* Work(void* index) {
  // The first thread outgrows one heap of 64 MiB.
  Fragment(index == NULL && !fast ? 70 << 20 : 6 << 20, 1 + (size_t)index);
  pthread_barrier_wait(&fragmented);
  for (;;) pause();
}

static void* Churn(void* unused) {
  static void* blocks[kChurnedBlocks];
  unsigned seed = 7;
  for (unsigned long round = 0;; round++) {
    // By then its heap has stopped growing.
    if (round == 8 * kChurnedBlocks) pthread_barrier_wait(&fragmented);
    void** block = &blocks[rand_r(&seed) % kChurnedBlocks];
    free(*block);
    *block = Filled(1 + rand_r(&seed) % 9000);
  }
  return unused;
}

int main(int argc, char** argv) {
  fast = argc > 1 && strcmp(argv[1], "fast") == 0;
  const int churns = argc > 1 && strcmp(argv[1], "churn") == 0;
  setlinebuf(stdout);
  for (int i = 0; i < kLargeCount; i++) Filled(kLargeBytes);
  pthread_t thread;
  pthread_barrier_init(&fragmented, NULL, kThreads + churns + 1);
  for (size_t i = 0; i < kThreads; i++) pthread_create(&thread, NULL, Work, (void*)i);
  if (churns) pthread_create(&thread, NULL, Churn, NULL);
  // stdio takes its buffers now, since a large request empties the fast bins.
  static char inputBuffer[BUFSIZ];
  setvbuf(stdin, inputBuffer, _IOLBF, sizeof inputBuffer);
  printf(" ");
  Fragment(12 << 20, 9);
  pthread_barrier_wait(&fragmented);

  for (char line[16];; malloc_trim(0)) {
    const struct mallinfo2 info = mallinfo2();
    printf("{\"inUseBytes\":%zu,\"freeBytes\":%zu,\"fastBytes\":%zu,\"mmappedCount\":%zu,\"mmappedBytes\":%zu}\n",
           info.uordblks, info.fordblks, info.fsmblks, info.hblks, info.hblkhd);
    if (!fgets(line, sizeof line, stdin)) return 0;
  }
}
