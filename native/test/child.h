// A forked copy of the test, to be read and paused.
#pragma once

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <string>

#include "capture/read_pages.h"
#include "check.h"

class Child {
 public:
  // Returns once `prepare` has run in the child, which then sleeps until it is killed.
  template <typename Prepare>
  explicit Child(Prepare prepare) {
    int ready[2];
    char byte = 0;
    CHECK(pipe(ready) == 0);
    pid_ = fork();
    CHECK(pid_ >= 0);
    if (pid_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      prepare();
      CHECK(write(ready[1], &byte, 1) == 1);
      for (;;) pause();
    }
    close(ready[1]);
    CHECK(read(ready[0], &byte, 1) == 1);
    close(ready[0]);
    pagemapFd_ = Open("pagemap");
    memoryFd_ = Open("mem");
  }
  Child(const Child&) = delete;
  ~Child() {
    Kill();
    close(pagemapFd_);
    close(memoryFd_);
  }

  pid_t pid() const { return pid_; }
  memfold::capture::Process process(bool tryScan) const { return {pid_, {pagemapFd_, tryScan}, memoryFd_}; }

  void Kill() {
    if (isDead_) return;
    isDead_ = true;
    kill(pid_, SIGKILL);
    CHECK(waitpid(pid_, nullptr, 0) == pid_);
  }

 private:
  int Open(const char* name) const {
    const int fd = open(("/proc/" + std::to_string(pid_) + "/" + name).c_str(), O_RDONLY);
    CHECK(fd >= 0);
    return fd;
  }

  pid_t pid_;
  int pagemapFd_, memoryFd_;
  bool isDead_ = false;
};
