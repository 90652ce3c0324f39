#include "capture/pause.h"

#include <dirent.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>
#include <string>
#include <vector>

namespace memfold::capture {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::microseconds kPollInterval{100};

std::string TaskDirectory(pid_t pid) { return "/proc/" + std::to_string(pid) + "/task/"; }

std::vector<pid_t> ListThreads(pid_t pid) {
  std::vector<pid_t> threads;
  if (DIR* directory = opendir(TaskDirectory(pid).c_str())) {
    while (const dirent* entry = readdir(directory)) {
      if (const pid_t thread = atoi(entry->d_name)) threads.push_back(thread);
    }
    closedir(directory);
  }
  return threads;
}

bool HasEnded(pid_t pid, pid_t thread) {
  FILE* file = std::fopen((TaskDirectory(pid) + std::to_string(thread) + "/stat").c_str(), "re");
  if (!file) return true;
  std::string stat(256, '\0');
  stat.resize(std::fread(stat.data(), 1, stat.size(), file));
  std::fclose(file);
  // The state follows the name, which may itself hold parentheses.
  const size_t nameEnd = stat.rfind(") ");
  return nameEnd == std::string::npos || stat[nameEnd + 2] == 'Z' || stat[nameEnd + 2] == 'X';
}

// Whether a seized thread has stopped for us or ended. An exit is never collected: it belongs to the parent.
bool HasSettled(pid_t thread) {
  siginfo_t event{};
  // WNOWAIT leaves a signal with the thread, which therefore gets it even if we die at this point.
  if (waitid(P_PID, thread, &event, WSTOPPED | WEXITED | WNOHANG | WNOWAIT | __WALL) != 0) return errno == ECHILD;
  if (event.si_pid == 0) return false;
  if (event.si_code != CLD_TRAPPED) return true;
  if (event.si_status >> 8 == PTRACE_EVENT_STOP) {
    waitid(P_PID, thread, &event, WSTOPPED | WNOHANG | __WALL);
    return true;
  }
  // The thread stopped to receive a signal. That used up our interrupt, so ask again and pass the signal on.
  ptrace(PTRACE_INTERRUPT, thread, nullptr, nullptr);
  ptrace(PTRACE_CONT, thread, nullptr, reinterpret_cast<void*>(static_cast<intptr_t>(event.si_status)));
  return false;
}

// Returns 0 or an errno. A running thread may start another, so this repeats until a listing shows nothing new.
int StopThreads(pid_t pid, Clock::time_point deadline, std::set<pid_t>& seized) {
  for (;;) {
    std::vector<pid_t> stopping;
    for (const pid_t thread : ListThreads(pid)) {
      if (seized.count(thread) != 0) continue;
      if (ptrace(PTRACE_SEIZE, thread, nullptr, nullptr) != 0) {
        const int error = errno;
        if (error == ESRCH || HasEnded(pid, thread)) continue;
        return error;
      }
      ptrace(PTRACE_INTERRUPT, thread, nullptr, nullptr);
      seized.insert(thread);
      stopping.push_back(thread);
    }
    if (stopping.empty()) return seized.empty() ? ESRCH : 0;
    for (const pid_t thread : stopping) {
      while (!HasSettled(thread)) {
        if (Clock::now() > deadline) return ETIMEDOUT;
        std::this_thread::sleep_for(kPollInterval);
      }
    }
  }
}

// Keeps the stops from raising SIGCHLD while it lives. If the target is our child, the event loop of another thread
// would answer that signal with waitpid, collect the stop before we do, and take it for an exit.
class QuietStops {
 public:
  QuietStops() : lock_(mutex_), changed_(SetQuiet(true)) {}
  ~QuietStops() {
    if (changed_) SetQuiet(false);
  }

 private:
  static bool SetQuiet(bool quiet) {
    struct sigaction action {};
    if (sigaction(SIGCHLD, nullptr, &action) != 0 || action.sa_handler == SIG_DFL) return false;
    if (((action.sa_flags & SA_NOCLDSTOP) != 0) == quiet) return false;
    action.sa_flags ^= SA_NOCLDSTOP;
    return sigaction(SIGCHLD, &action, nullptr) == 0;
  }

  static inline std::mutex mutex_;
  const std::lock_guard<std::mutex> lock_;
  const bool changed_;
};

void Trace(pid_t pid, int timeoutMs, std::promise<int> stopped, std::future<void> resume) {
  std::set<pid_t> seized;
  const int error = StopThreads(pid, Clock::now() + std::chrono::milliseconds(timeoutMs), seized);
  stopped.set_value(error);
  // After a failure some threads may not have stopped yet. Only the end of this thread lets go of those.
  if (error != 0) return;
  resume.wait();
  // A process that a signal had stopped before goes back to being stopped.
  for (const pid_t thread : seized) ptrace(PTRACE_DETACH, thread, nullptr, nullptr);
}

}  // namespace

Pause::Pause(pid_t pid, int timeoutMs) {
  const QuietStops quiet;
  std::promise<int> stopped;
  std::future<int> outcome = stopped.get_future();
  tracer_ = std::thread(Trace, pid, timeoutMs, std::move(stopped), resume_.get_future());
  error_ = outcome.get();
  if (error_ != 0) Resume();
}

void Pause::Resume() {
  if (!tracer_.joinable()) return;
  resume_.set_value();
  tracer_.join();
}

}  // namespace memfold::capture
