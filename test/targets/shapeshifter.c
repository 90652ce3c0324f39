// shapeshifter [BYTE]: fills an area at a fixed address with BYTE, and obeys one-letter commands that pull it from
// under a reader. Each exec takes the next byte, so a page of the wrong program is easy to tell.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { kAreaBytes = 4 << 20, kRestlessMicroseconds = 40000 };
static char* const kArea = (char*)0x2000000000;

static char nextByte[8];
static int gate[2];

static void Say(long pid) { printf("{\"area\":%lu,\"areaBytes\":%d,\"pid\":%ld}\n", (long)kArea, kAreaBytes, pid); }
static void Restart(const char* mode) { execl("/proc/self/exe", "shapeshifter", nextByte, mode, NULL); }

// As after vfork, the child lives in its parent's memory until it calls exec.
static int Lodger(void* unused) {
  char go;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (read(gate[0], &go, 1) == 1) Restart("wait");
  return unused != NULL;
}

static void* Outlive(void* unused) {
  Say(syscall(SYS_gettid));
  while (getchar() != EOF) continue;
  exit(unused != NULL);
}

int main(int count, char** words) {
  const int byte = count > 1 ? atoi(words[1]) : 1;
  const char* mode = count > 2 ? words[2] : "";
  snprintf(nextByte, sizeof nextByte, "%d", byte % 255 + 1);
  if (mmap(kArea, kAreaBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != kArea) return 1;
  memset(kArea, byte, kAreaBytes);
  if (strcmp(mode, "restless") == 0) {
    usleep(byte * 7919 % kRestlessMicroseconds);
    Restart(mode);
  }
  setlinebuf(stdout);
  Say(getpid());
  if (strcmp(mode, "wait") == 0) pause();

  static char stack[1 << 16] __attribute__((aligned(16)));
  pthread_t thread;
  siginfo_t end;
  for (char line[16]; fgets(line, sizeof line, stdin);) {
    if (line[0] == 'x') Restart("");
    if (line[0] == 'r') {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      Restart("restless");
    }
    if (line[0] == 'v' && pipe(gate) == 0) Say(clone(Lodger, stack + sizeof stack, CLONE_VM | SIGCHLD, NULL));
    if (line[0] == 'g' && write(gate[1], "g", 1) != 1) return 1;
    if (line[0] == 'd') Say(prctl(PR_SET_DUMPABLE, 0));
    if (line[0] == 'l' && pthread_create(&thread, NULL, Outlive, NULL) == 0) pthread_exit(NULL);
    if (line[0] == 'z') {
      const pid_t child = fork();
      if (child == 0) _exit(0);
      waitid(P_PID, child, &end, WEXITED | WNOWAIT);
      Say(child);
    }
  }
}
