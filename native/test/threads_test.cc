// The kernels and codecs on several threads at once, from their very first use, as the engine's workers call them.
#include <random>
#include <thread>

#include "check.h"
#include "kernels/kernels.h"
#include "kernels/page_codecs.h"

using namespace memfold;

namespace {

constexpr size_t kPages = 16, kLines = kPages * kLinesPerPage, kThreads = 4;

// Every kernel's output in a row. The input is shared, and all else is the thread's own.
std::vector<uint32_t> Results(const std::vector<uint8_t>& bytes) {
  std::vector<uint32_t> results;
  const auto keep = [&](const auto& column) { results.insert(results.end(), column.begin(), column.end()); };
  for (const Kernels* kernels : SupportedKernels()) {
    std::vector<uint8_t> perLine(3 * kLines);
    std::vector<uint16_t> census(kPages * kCensusWidth);
    std::vector<uint32_t> sieve(bytes.size() / 4), hashes(2 * kPages), records(kRecordWords * bytes.size() / 8);
    kernels->bdi(bytes.data(), kLines / kLinesPerPage, &perLine[0]);
    kernels->fpc(bytes.data(), kLines, &perLine[kLines]);
    kernels->zeros(bytes.data(), kPages, &perLine[2 * kLines], census.data());
    HashBlocks(bytes.data(), kPages, kPageBytes, hashes.data());
    Sieve(*kernels, bytes.data(), bytes.size(), sieve.data());
    const size_t count = Select(*kernels, bytes.data(), bytes.size() / 8, 8, sieve.data(), 2, records.data());
    CHECK(count > 0);
    keep(perLine);
    keep(census);
    keep(hashes);
    keep(records);
  }
  std::vector<uint8_t> out(PageCodec::OutputBytes(kPageBytes));
  for (const char* name : {"lz4", "zstd", "lzo"}) {
    const auto codec = OpenPageCodec(name);
    if (codec) results.push_back(codec->Compress(bytes.data(), kPageBytes, out.data()));
  }
  return results;
}

}  // namespace

int main() {
  std::minstd_rand random(1);
  std::vector<uint8_t> bytes(kPages * kPageBytes);
  for (uint8_t& byte : bytes) byte = random() % 4 == 0 ? static_cast<uint8_t>(random()) : 0;
  std::vector<uint32_t> results[kThreads];
  std::vector<std::thread> threads;
  for (auto& result : results) threads.emplace_back([&] { result = Results(bytes); });
  for (std::thread& thread : threads) thread.join();
  const std::vector<uint32_t> alone = Results(bytes);
  for (const auto& result : results) CHECK(result == alone);
}
