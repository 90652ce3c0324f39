// A parent, a child and a grandchild, with pages of each kind of likeness. It prints their pids once all are ready.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { kPageBytes = 4096, kPages = 1024, kMembers = 3 };

// `kPages` pages, of which `distinct` differ. No page equals one with another `tag`.
static void Fill(long tag, long distinct) {
  long* area = mmap(NULL, kPages * kPageBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise(area, kPages * kPageBytes, MADV_NOHUGEPAGE);
  for (long page = 0; page < kPages; page++) area[page * kPageBytes / sizeof(long)] = tag << 32 | page % distinct;
}

int main(void) {
  // Inherited: shared by fork, and half of them copies of the other half.
  Fill(1, kPages / 2);
  int ready[2];
  if (pipe(ready) != 0) return 1;
  int member = 0;
  while (member + 1 < kMembers && fork() == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    member++;
  }
  // The same in every member, but in frames of its own.
  Fill(2, kPages);
  // Only the last member repeats itself.
  if (member + 1 == kMembers) Fill(3, kPages / 4);

  int pids[kMembers], message[2] = {member, getpid()};
  if (write(ready[1], message, sizeof message) < 0) return 1;
  while (member > 0) pause();
  for (int i = 0; i < kMembers; i++) {
    if (read(ready[0], message, sizeof message) < 0) return 1;
    pids[message[0]] = message[1];
  }
  printf("{\"pages\":%d,\"pids\":[%d,%d,%d]}\n", kPages, pids[0], pids[1], pids[2]);
  fflush(stdout);
  while (getchar() != EOF) continue;
}
