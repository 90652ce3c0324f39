/** The names that Linux gives to shared anonymous mappings, System V segments, memfds and POSIX shared memory. */
const SHARED_MEMORY_NAME = /^(\/dev\/zero \(deleted\)$|\/SYSV[0-9a-f]{8}|\/memfd:|\/dev\/shm\/|\[anon_shmem:)/;

export function namesSharedMemory(mappingName: string): boolean {
  return SHARED_MEMORY_NAME.test(mappingName);
}
