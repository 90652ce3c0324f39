// Holds a page of every kind that a reader must tell apart, prints where they are, and obeys one-letter commands.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { kAreaBytes = 4 << 20, kAnonymous = MAP_PRIVATE | MAP_ANONYMOUS };

static volatile sig_atomic_t signals;
static void CountSignal(int number) { signals += number == SIGRTMIN; }

static char* Map(int flags, int fd) {
  char* area = mmap(NULL, kAreaBytes, PROT_READ | PROT_WRITE, flags, fd, 0);
  madvise(area, kAreaBytes, MADV_NOHUGEPAGE);
  return area;
}

static char* Filled(int flags, int byte) { return memset(Map(flags, -1), byte, kAreaBytes); }

static char* ReadThrough(char* area) {
  for (int at = 0; at < kAreaBytes; at += 4096) (void)((volatile char*)area)[at];
  return area;
}

static void* Remap(void* unused) {
  for (;;) munmap(Filled(kAnonymous, 9), kAreaBytes);
  return unused;
}

static void* Return(void* unused) { return unused; }

static void* StartThreads(void* unused) {
  for (pthread_t thread;; pthread_join(thread, NULL)) pthread_create(&thread, NULL, Return, NULL);
  return unused;
}

// Real-time signals queue, so each one that is sent must arrive.
static volatile int sending = 1, sent;
static void* SendSignals(void* unused) {
  for (; sending; sent++) raise(SIGRTMIN);
  return unused;
}

int main(void) {
  char* filled = Filled(kAnonymous, 1);
  char* zeroed = Filled(kAnonymous, 0);
  char* hidden = Filled(kAnonymous, 2);
  mprotect(hidden, kAreaBytes, PROT_NONE);
  char* shared = Filled(MAP_SHARED | MAP_ANONYMOUS, 3);
  char* onlyRead = ReadThrough(Map(kAnonymous, -1));
  char* sparse = Map(kAnonymous, -1);
  for (int at = 0; at < kAreaBytes; at += 2 * getpagesize()) sparse[at] = 4;
  // The kernel may drop a clean page at any time, unless some mapping has it locked.
  mlock(mmap(NULL, getpagesize(), PROT_READ, MAP_PRIVATE, open("/proc/self/exe", O_RDONLY), 0), getpagesize());
  char* file = Map(MAP_PRIVATE, open("/proc/self/exe", O_RDONLY));
  file[getpagesize()] = ((volatile char*)file)[0];
  char* cached = mmap(NULL, getpagesize(), PROT_READ, MAP_PRIVATE, open("/proc/self/exe", O_RDONLY), 0);
  (void)*(volatile char*)cached;
  signal(SIGRTMIN, CountSignal);

  setlinebuf(stdout);
  printf("{\"areaBytes\":%d,\"filled\":%lu,\"zeroed\":%lu,\"hidden\":%lu,\"shared\":%lu,\"onlyRead\":%lu,"
         "\"sparse\":%lu,\"file\":%lu,\"cached\":%lu}\n",
         kAreaBytes, (long)filled, (long)zeroed, (long)hidden, (long)shared, (long)onlyRead, (long)sparse, (long)file,
         (long)cached);

  pthread_t thread;
  for (char line[16]; fgets(line, sizeof line, stdin);) {
    if (line[0] == 'u') munmap(filled, kAreaBytes);
    if (line[0] == 'D') madvise(cached, getpagesize(), MADV_DONTNEED), madvise(file, getpagesize(), MADV_DONTNEED);
    if (line[0] == 'F') munmap(file, kAreaBytes);
    if (line[0] == 'm') pthread_create(&thread, NULL, Remap, NULL);
    if (line[0] == 't') pthread_create(&thread, NULL, StartThreads, NULL);
    if (line[0] == 's') pthread_create(&thread, NULL, SendSignals, NULL);
    if (line[0] == 'e') {
      sending = 0;
      pthread_join(thread, NULL);
    }
    if (line[0] == 'f' && fork() == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      pause();
    }
    printf("{\"sent\":%d,\"received\":%d}\n", sent, (int)signals);
  }
}
