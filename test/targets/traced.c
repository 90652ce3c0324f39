// Does, at fixed addresses, each thing that the tracer must get right.
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define BYTES (1 << 20)
#define WORDS (BYTES / 8)

static volatile uint64_t* region(uintptr_t number) {
  return mmap((void*)(number << 40), BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

static void* fill(void* start) {
  for (uint64_t word = 0; word < WORDS; word++) ((volatile uint64_t*)start)[word] = word + 1;
  return 0;
}

int main(void) {
  // 1: written, then unmapped with dirty lines still in the filter.
  void* first = (void*)region(1);
  fill(first);
  munmap(first, BYTES);

  // 2: written by another thread.
  pthread_t thread;
  pthread_create(&thread, 0, fill, (void*)region(2));
  pthread_join(thread, 0);

  // 3: written by a child, which is not traced.
  if (fork() == 0) _exit(fill((void*)region(3)) != 0);
  wait(0);

  // 4: written, cleared by the kernel, and read again.
  volatile uint64_t* cleared = region(4);
  fill((void*)cleared);
  if (read(open("/dev/zero", O_RDONLY), (void*)cleared, 4096) != 4096 || cleared[0] != 0) return 1;

  // 5: one store across two lines. The other pages must stay untouched.
  volatile uint64_t* sparse = region(5);
  madvise((void*)sparse, BYTES, MADV_NOHUGEPAGE);
  *(volatile uint64_t*)((char*)sparse + 60) = 0x1111111122222222;
  unsigned char resident[BYTES / 4096];
  mincore((void*)sparse, BYTES, resident);
  for (unsigned page = 1; page < sizeof resident; page++)
    if (resident[page] & 1) return 2;
  return 7;
}
