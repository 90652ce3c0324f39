// Holds every thread of a process still.
#pragma once

#include <sys/types.h>

#include <future>
#include <thread>

namespace memfold::capture {

// The threads are held in ptrace stops, not by SIGSTOP: the kernel ends a ptrace stop when the tracer dies, so the
// process runs again even if this one is killed. A tracer is a single thread, so each pause has one of its own.
class Pause {
 public:
  // Blocks until the process stands still or that has failed.
  Pause(pid_t pid, int timeoutMs);
  ~Pause() { Resume(); }

  // 0, or the errno of the failure, after which nothing is held.
  int error() const { return error_; }

  void Resume();

 private:
  std::promise<void> resume_;
  std::thread tracer_;
  int error_ = 0;
};

}  // namespace memfold::capture
