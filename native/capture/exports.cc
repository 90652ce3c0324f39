#include "capture/exports.h"

#include <unistd.h>

#include <cerrno>
#include <climits>
#include <functional>
#include <memory>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "arguments.h"
#include "capture/features.h"
#include "capture/idle_arenas.h"
#include "capture/launch.h"
#include "capture/pagemap.h"
#include "capture/pause.h"
#include "capture/read_pages.h"
#include "capture/repeats.h"

namespace memfold::capture {
namespace {

int IntArgument(const Napi::CallbackInfo& info, size_t index) {
  return static_cast<int>(UnsignedArgument(info, index, INT_MAX));
}

int DescriptorArgument(const Napi::CallbackInfo& info, size_t index) {
  const bool isOwn = info[index].IsNumber() && info[index].As<Napi::Number>().DoubleValue() == kOwnProcess;
  return isOwn ? kOwnProcess : IntArgument(info, index);
}

// Finds ranges on the thread pool, and resolves to a Float64Array of start, end, start, end...
class RangeSearch : public Napi::AsyncWorker {
 public:
  using Search = std::function<void(std::vector<Range>&)>;

  static Napi::Value Start(Napi::Env env, Search search) {
    auto* worker = new RangeSearch(env, std::move(search));  // Deletes itself when it is done.
    worker->Queue();
    return worker->result_.Promise();
  }

 private:
  RangeSearch(Napi::Env env, Search search) : AsyncWorker(env), search_(std::move(search)), result_(env) {}

  void Execute() override { search_(found_); }
  void OnError(const Napi::Error& error) override { result_.Reject(error.Value()); }
  void OnOK() override {
    auto bounds = Napi::Float64Array::New(Env(), 2 * found_.size());
    for (size_t i = 0; i < found_.size(); i++) {
      bounds[2 * i] = static_cast<double>(found_[i].start);
      bounds[2 * i + 1] = static_cast<double>(found_[i].end);
    }
    result_.Resolve(bounds);
  }

  Search search_;
  Napi::Promise::Deferred result_;
  std::vector<Range> found_;
};

std::vector<Range> RangesArgument(const Napi::CallbackInfo& info, size_t index) {
  const auto bounds = ArrayArgument<double>(info, index);
  std::vector<Range> ranges;
  for (size_t i = 0; i + 1 < bounds.length; i += 2) {
    const double start = bounds.data[i], end = bounds.data[i + 1];
    if (!(0 <= start && start <= end && end < 0x1p63)) throw Napi::RangeError::New(info.Env(), "not an address range");
    ranges.push_back({static_cast<uint64_t>(start), static_cast<uint64_t>(end)});
  }
  return ranges;
}

Napi::Value FindOccupied(const Napi::CallbackInfo& info) {
  const Pagemap pagemap{DescriptorArgument(info, 0), info[1].ToBoolean()};
  const auto ranges = RangesArgument(info, 2);
  return RangeSearch::Start(info.Env(), [pagemap, ranges](std::vector<Range>& found) {
    for (const Range& range : ranges) pagemap.FindOccupied(range, found);
  });
}

Napi::Value CreateRepeatFinder(const Napi::CallbackInfo& info) {
  const auto finder = std::make_shared<RepeatFinder>(info[0].ToBoolean());
  return Napi::Function::New(info.Env(), [finder](const Napi::CallbackInfo& call) {
    const Pagemap pagemap{DescriptorArgument(call, 0), false};
    const int memoryFd = DescriptorArgument(call, 1);
    const auto ranges = RangesArgument(call, 2);
    return RangeSearch::Start(call.Env(), [finder, pagemap, memoryFd, ranges](std::vector<Range>& found) {
      for (const Range& range : ranges) finder->Find(pagemap, memoryFd, range, found);
    });
  });
}

Napi::Value FindFileData(const Napi::CallbackInfo& info) {
  const int fd = IntArgument(info, 0);
  const uint64_t sizeBytes = UnsignedArgument(info, 1);
  return RangeSearch::Start(info.Env(), [fd, sizeBytes](std::vector<Range>& found) {
    for (uint64_t position = 0; position < sizeBytes;) {
      const off_t data = lseek(fd, position, SEEK_DATA);
      if (data < 0 && errno == ENXIO) return;
      const off_t hole = data < 0 ? data : lseek(fd, data, SEEK_HOLE);
      // Where the file system cannot tell, the rest counts as data.
      if (hole <= data) return AppendRange(found, {position, sizeBytes});
      AppendRange(found, {static_cast<uint64_t>(data), static_cast<uint64_t>(hole)});
      position = hole;
    }
  });
}

void ReadProcessPages(const Napi::CallbackInfo& info) {
  const Pagemap pagemap{DescriptorArgument(info, 1), info[2].ToBoolean()};
  const Process process{IntArgument(info, 0), pagemap, DescriptorArgument(info, 3)};
  const uint64_t address = UnsignedArgument(info, 4);
  const auto states = ArrayArgument<uint8_t>(info, 5);
  const auto bytes = ArrayArgument<uint8_t>(info, 6, states.length * kPageBytes);
  const auto backedState = static_cast<uint8_t>(UnsignedArgument(info, 7, UINT8_MAX));
  if (address % kPageBytes != 0) throw Napi::RangeError::New(info.Env(), "the address is not page-aligned");
  ReadPages(process, {address, states.length, states.data, bytes.data}, backedState);
}

// The function that is returned owns the pause, so a pause that is forgotten ends when that is collected.
Napi::Value PauseProcess(const Napi::CallbackInfo& info) {
  std::shared_ptr<Pause> pause;
  try {
    pause = std::make_shared<Pause>(IntArgument(info, 0), IntArgument(info, 1));
  } catch (const std::system_error& noThread) {
    return Napi::Number::New(info.Env(), noThread.code().value());
  }
  if (pause->error() != 0) return Napi::Number::New(info.Env(), pause->error());
  return Napi::Function::New(info.Env(), [pause](const Napi::CallbackInfo&) { pause->Resume(); }, "resume");
}

Napi::Value ReleaseArenas(const Napi::CallbackInfo& info) {
  const int count = IntArgument(info, 0);
  return RangeSearch::Start(info.Env(), [count](std::vector<Range>&) { ReleaseIdleArenas(count); });
}

void FixThreshold(const Napi::CallbackInfo&) { FixMmapThreshold(); }

Napi::Value SeesFrames(const Napi::CallbackInfo& info) { return Napi::Boolean::New(info.Env(), FramesAreVisible()); }

Napi::Value TryFeatures(const Napi::CallbackInfo& info) {
  auto features = Napi::Object::New(info.Env());
  features["pagemapScan"] = PagemapScanWorks();
  features["directReadErrno"] = DirectReadError();
  return features;
}

Napi::Value OptIn(const Napi::CallbackInfo& info) { return Napi::Number::New(info.Env(), OptInToKsm()); }

Napi::Value BecomeProgram(const Napi::CallbackInfo& info) {
  if (!info[0].IsArray()) throw Napi::TypeError::New(info.Env(), "the command must be an array");
  const auto words = info[0].As<Napi::Array>();
  std::vector<std::string> command;
  for (uint32_t i = 0; i < words.Length(); i++) command.push_back(words.Get(i).ToString());
  return Napi::Number::New(info.Env(), Become(std::move(command)));
}

}  // namespace

Napi::Object Exports(Napi::Env env) {
  auto exports = Napi::Object::New(env);
  exports["systemPageBytes"] = Napi::Number::New(env, static_cast<double>(SystemPageBytes()));
  exports["findOccupied"] = Napi::Function::New(env, FindOccupied);
  exports["findFileData"] = Napi::Function::New(env, FindFileData);
  exports["readPages"] = Napi::Function::New(env, ReadProcessPages);
  exports["pause"] = Napi::Function::New(env, PauseProcess);
  exports["seesFrames"] = Napi::Function::New(env, SeesFrames);
  exports["tryFeatures"] = Napi::Function::New(env, TryFeatures);
  exports["createRepeatFinder"] = Napi::Function::New(env, CreateRepeatFinder);
  exports["releaseIdleArenas"] = Napi::Function::New(env, ReleaseArenas);
  exports["fixMmapThreshold"] = Napi::Function::New(env, FixThreshold);
  exports["optInToKsm"] = Napi::Function::New(env, OptIn);
  exports["become"] = Napi::Function::New(env, BecomeProgram);
  return exports;
}

}  // namespace memfold::capture
