#include "capture/launch.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>

namespace memfold::capture {
namespace {

// PR_SET_MEMORY_MERGE of Linux 6.4, which the headers of many distributions lack.
constexpr int kSetMemoryMerge = 67;

// Node changes these at its start, and all of them would outlast the exec.
void UndoNodeSettings() {
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) fcntl(fd, F_SETFD, 0);
  for (const int fd : {STDOUT_FILENO, STDERR_FILENO}) fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) & ~O_NONBLOCK);
  for (const int ignored : {SIGPIPE, SIGXFSZ}) signal(ignored, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, nullptr);
}

}  // namespace

int OptInToKsm() { return prctl(kSetMemoryMerge, 1UL, 0UL, 0UL, 0UL) == 0 ? 0 : errno; }

int Become(std::vector<std::string> command) {
  if (command.empty()) return ENOENT;
  std::vector<char*> arguments;
  for (std::string& argument : command) arguments.push_back(argument.data());
  arguments.push_back(nullptr);
  UndoNodeSettings();
  execvp(arguments[0], arguments.data());
  const int error = errno;
  // Node goes on, to report the failure, and counts on this.
  signal(SIGPIPE, SIG_IGN);
  return error;
}

}  // namespace memfold::capture
