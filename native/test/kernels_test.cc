// Every instruction set against the scalar kernels. Arrays have their exact sizes, so a sanitizer sees any overrun.
#include "kernels/kernels.h"

#include <cstring>
#include <map>
#include <random>

#include "check.h"
#include "kernels/page_codecs.h"

using namespace memfold;

namespace {

using Bytes = std::vector<uint8_t>;

// Lines whose elements lie around zero or a base, at distances near the limits of the codecs.
Bytes MakePages(std::mt19937_64& random, size_t pages) {
  Bytes bytes(pages * kPageBytes);
  for (size_t line = 0; line < bytes.size(); line += kLineBytes) {
    const size_t width = size_t{2} << random() % 3;
    const uint64_t base = random() >> random() % 64, reach = uint64_t{1} << (random() % 9 * 4 + random() % 2);
    const unsigned zeroShare = random() % 9;
    for (size_t at = line; at < line + kLineBytes; at += width) {
      const uint64_t value = random() % 8 < zeroShare ? 0 : (random() % 2 ? base : 0) + random() % reach - reach / 2;
      std::memcpy(&bytes[at], &value, width);
    }
    if (random() % 8 == 0) std::memset(&bytes[line + random() % 48], random() % 2 ? 0xFF : bytes[line], 16);
    if (random() % 16 == 0) {
      for (size_t at = line + 8; at < line + kLineBytes; at++) bytes[at] = bytes[at - 8];
    }
  }
  return bytes;
}

std::vector<uint32_t> Columns(const Kernels& kernels, const Bytes& bytes) {
  const size_t lines = bytes.size() / kLineBytes, pages = bytes.size() / kPageBytes;
  Bytes codes(lines), sizes(lines), liveWords(lines);
  std::vector<uint16_t> census(pages * kCensusWidth);
  std::vector<uint32_t> all(bytes.size() / 4);
  kernels.bdi(bytes.data(), pages, codes.data());
  kernels.fpc(bytes.data(), lines, sizes.data());
  kernels.zeros(bytes.data(), pages, liveWords.data(), census.data());
  Sieve(kernels, bytes.data(), bytes.size(), all.data());

  for (size_t unitBytes = 8, first = 0; unitBytes <= kPageBytes; first += bytes.size() / unitBytes, unitBytes *= 2) {
    const size_t units = bytes.size() / unitBytes;
    const std::vector<uint32_t> sieve(all.begin() + first, all.begin() + first + units);
    for (const unsigned minRank : {0, 1, 4, 31}) {
      std::vector<uint32_t> records(kRecordWords * units);
      const size_t count = Select(kernels, bytes.data(), units, unitBytes, sieve.data(), minRank, records.data());
      all.insert(all.end(), records.begin(), records.begin() + kRecordWords * count);
    }
  }
  for (const Bytes& column : {codes, sizes, liveWords}) all.insert(all.end(), column.begin(), column.end());
  all.insert(all.end(), census.begin(), census.end());
  return all;
}

void CodecsStayWithinTheirBound(std::mt19937_64& random) {
  Bytes noise(kPageBytes), zeros(kPageBytes), out(PageCodec::OutputBytes(kPageBytes));
  for (uint8_t& byte : noise) byte = static_cast<uint8_t>(random());
  for (const char* name : {"lz4", "zstd", "lzo"}) {
    const auto codec = OpenPageCodec(name);
    if (!codec) continue;
    const size_t size = codec->Compress(noise.data(), kPageBytes, out.data());
    CHECK(size >= kPageBytes && size <= out.size());
    CHECK(codec->Compress(zeros.data(), kPageBytes, out.data()) < 100);
  }
}

// The table must hold what a map holds, before and after thinning, also when it is nearly full.
void TableEqualsMap(std::mt19937_64& random) {
  std::vector<Slot> slots(256), entries;
  std::map<uint32_t, uint32_t> counts;
  for (int i = 0; i < 1000; i++) {
    const uint32_t content = random() % 200;
    entries.push_back({content * content, content, 1, content % 4});
    counts[content]++;
  }
  CHECK(Put(slots.data(), slots.size(), entries.data(), entries.size(), 0) == counts.size());
  const size_t kept = Thin(slots.data(), slots.size(), 2);
  CHECK(Put(slots.data(), slots.size(), entries.data(), entries.size(), 2) == 0);
  size_t expected = 0;
  for (const auto& [content, count] : counts) expected += content % 4 >= 2;
  CHECK(kept == expected);
  for (const Slot& slot : slots) CHECK(slot.count == 0 || (slot.tag >= 2 && slot.count == 2 * counts[slot.high]));
  std::vector<Slot> tiny(16);
  CHECK(Put(tiny.data(), tiny.size(), entries.data(), entries.size(), 0) == kTableFull);
}

// Only the table's own pages may go, however it lies.
void DiscardKeepsNeighbours() {
  constexpr size_t kCapacity = 1 << 16, kMargin = 100;
  std::vector<Slot> slots(kCapacity + 2 * kMargin, {1, 1, 1, 1});
  Discard(slots.data() + kMargin, kCapacity);
  for (size_t i = 0; i < kMargin; i++) CHECK(slots[i].count == 1 && slots[kMargin + kCapacity + i].count == 1);
}

}  // namespace

int main() {
  std::mt19937_64 random(1);
  for (const Kernels* kernels : SupportedKernels()) {
    if (kernels == &kScalar) continue;
    for (int run = 0; run < 200; run++) {
      const Bytes bytes = MakePages(random, 1 + run % 7);
      CHECK(Columns(*kernels, bytes) == Columns(kScalar, bytes));
    }
    std::printf("%s equals scalar\n", kernels->name);
  }
  CodecsStayWithinTheirBound(random);
  TableEqualsMap(random);
  DiscardKeepsNeighbours();
}
