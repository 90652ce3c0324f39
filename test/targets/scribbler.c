// Holds 1 MiB of noise, or as many pages as its argument says.
// On the line "w N" it changes the first N pages; on "f" it forks a child that only waits.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { kDefaultPages = 256, kPageWords = 1024 };

int main(int argc, char** argv) {
  const int pages = argc > 1 ? atoi(argv[1]) : kDefaultPages;
  int* words = mmap(NULL, pages * kPageWords * sizeof(int), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int at = 0; at < pages * kPageWords; at++) words[at] = rand();
  setvbuf(stdout, NULL, _IOLBF, 0);
  printf("{\"address\": %lu}\n", (unsigned long)words);
  for (char line[32]; fgets(line, sizeof line, stdin);) {
    pid_t child = line[0] == 'f' ? fork() : -1;
    if (child == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      for (;;) pause();
    }
    for (int page = 0; line[0] == 'w' && page < atoi(line + 1) && page < pages; page++) words[page * kPageWords]++;
    printf("{\"child\": %d}\n", child);
  }
  return 0;
}
