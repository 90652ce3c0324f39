#include "capture/features.h"

#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>

#include "capture/pagemap.h"

namespace memfold::capture {

bool PagemapScanWorks() {
  const int fd = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  // Nothing is mapped here, so the answer does not depend on what kind of page lies behind an address.
  std::vector<Range> found;
  const bool works = Pagemap{fd, true}.FindZeroPages({0, SystemPageBytes()}, found);
  close(fd);
  return works;
}

int DirectReadError() {
  char from = 0, to = 0;
  const iovec local{&to, 1}, remote{&from, 1};
  return process_vm_readv(getpid(), &local, 1, &remote, 1, 0) == 1 ? 0 : errno;
}

}  // namespace memfold::capture
