// The kernels as JavaScript functions; src/engine/native-kernels.ts declares their types.
#include "exports.h"

#include "arguments.h"
#include "kernels.h"
#include "page_codecs.h"

namespace memfold::kernels {
namespace {

using Info = Napi::CallbackInfo;

constexpr double kMaxBlockBytes = 1 << 24;

const Kernels& KernelsOf(const Info& info) { return *static_cast<const Kernels*>(info.Data()); }

View<uint8_t> Pages(const Info& info) {
  const auto bytes = ArrayArgument<uint8_t>(info, 0);
  if (bytes.length % kPageBytes != 0) throw Napi::RangeError::New(info.Env(), "the input must be whole pages");
  return bytes;
}

size_t BlockBytes(const Info& info) {
  const size_t size = UnsignedArgument(info, 1, kMaxBlockBytes);
  if (size == 0 || size % 8 != 0) throw Napi::RangeError::New(info.Env(), "a block must be whole 8-byte words");
  return size;
}

void Bdi(const Info& info) {
  const auto bytes = Pages(info);
  const size_t pages = bytes.length / kPageBytes;
  KernelsOf(info).bdi(bytes.data, pages, ArrayArgument<uint8_t>(info, 1, pages * kLinesPerPage).data);
}

void Fpc(const Info& info) {
  const auto bytes = Pages(info);
  const size_t lines = bytes.length / kLineBytes;
  KernelsOf(info).fpc(bytes.data, lines, ArrayArgument<uint8_t>(info, 1, lines).data);
}

void Zeros(const Info& info) {
  const auto bytes = Pages(info);
  const size_t pages = bytes.length / kPageBytes;
  KernelsOf(info).zeros(bytes.data, pages, ArrayArgument<uint8_t>(info, 1, pages * kLinesPerPage).data,
                        ArrayArgument<uint16_t>(info, 2, pages * kCensusWidth).data);
}

size_t HistogramWidth(const Info& info) {
  const size_t width = UnsignedArgument(info, 1, kMaxHistogramWidth);
  if (width == 0) throw Napi::RangeError::New(info.Env(), "a histogram needs a counter");
  return width;
}

void CountValues(const Info& info) {
  const auto values = ArrayArgument<uint8_t>(info, 0);
  const size_t pages = values.length / kLinesPerPage, width = HistogramWidth(info);
  Histogram(values.data, pages, width, ArrayArgument<uint8_t>(info, 2, pages * width).data);
}

void SumCounts(const Info& info) {
  const auto counts = ArrayArgument<uint8_t>(info, 0);
  const size_t width = HistogramWidth(info);
  AddRows(counts.data, counts.length / width, width, ArrayArgument<double>(info, 2, width).data);
}

void LookUpValues(const Info& info) {
  const auto rows = ArrayArgument<uint8_t>(info, 1);
  LookUp(ArrayArgument<uint8_t>(info, 0, 256 * kLookUpColumns).data, rows.data,
         ArrayArgument<uint8_t>(info, 2, rows.length).data, rows.length, ArrayArgument<uint8_t>(info, 3, rows.length).data);
}

void Hash(const Info& info) {
  const auto bytes = ArrayArgument<uint8_t>(info, 0);
  const size_t blockBytes = BlockBytes(info), blocks = bytes.length / blockBytes;
  HashBlocks(bytes.data, blocks, blockBytes, ArrayArgument<uint32_t>(info, 2, 2 * blocks).data);
}

void SieveUnits(const Info& info) {
  const auto bytes = Pages(info);
  Sieve(KernelsOf(info), bytes.data, bytes.length, ArrayArgument<uint32_t>(info, 1, bytes.length / 4).data);
}

Napi::Value SelectUnits(const Info& info) {
  const auto bytes = Pages(info);
  const size_t unitBytes = BlockBytes(info), units = bytes.length / unitBytes;
  const size_t count = Select(KernelsOf(info), bytes.data, units, unitBytes, ArrayArgument<uint32_t>(info, 2, units).data,
                              UnsignedArgument(info, 3, 31), ArrayArgument<uint32_t>(info, 4, kRecordWords * units).data);
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

View<Slot> Slots(const Info& info, size_t index) {
  const auto words = ArrayArgument<uint32_t>(info, index);
  return {reinterpret_cast<Slot*>(words.data), words.length * sizeof(uint32_t) / sizeof(Slot)};
}

View<Slot> Table(const Info& info) {
  const auto table = Slots(info, 0);
  if (__builtin_popcountll(table.length) != 1) throw Napi::RangeError::New(info.Env(), "a table has 2^n slots");
  return table;
}

Napi::Value TableCount(const Info& info, size_t count) {
  if (count == kTableFull) throw Napi::RangeError::New(info.Env(), "the table is full");
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

Napi::Value PutEntries(const Info& info) {
  const auto table = Table(info), entries = Slots(info, 1);
  return TableCount(info, Put(table.data, table.length, entries.data, entries.length, UnsignedArgument(info, 2, 32)));
}

Napi::Value ThinTable(const Info& info) {
  const auto table = Table(info);
  return TableCount(info, Thin(table.data, table.length, UnsignedArgument(info, 1, 32)));
}

void DiscardTable(const Info& info) {
  const auto table = Table(info);
  Discard(table.data, table.length);
}

Napi::Object Bind(Napi::Env env, const Kernels* kernels) {
  void* data = const_cast<Kernels*>(kernels);
  auto bound = Napi::Object::New(env);
  bound["instructionSet"] = kernels->name;
  bound["bdi"] = Napi::Function::New<Bdi>(env, "bdi", data);
  bound["fpc"] = Napi::Function::New<Fpc>(env, "fpc", data);
  bound["zeros"] = Napi::Function::New<Zeros>(env, "zeros", data);
  bound["histogram"] = Napi::Function::New<CountValues>(env, "histogram");
  bound["addRows"] = Napi::Function::New<SumCounts>(env, "addRows");
  bound["lookUp"] = Napi::Function::New<LookUpValues>(env, "lookUp");
  bound["hash"] = Napi::Function::New<Hash>(env, "hash", data);
  bound["sieve"] = Napi::Function::New<SieveUnits>(env, "sieve", data);
  bound["select"] = Napi::Function::New<SelectUnits>(env, "select", data);
  bound["put"] = Napi::Function::New<PutEntries>(env, "put");
  bound["thin"] = Napi::Function::New<ThinTable>(env, "thin");
  bound["discard"] = Napi::Function::New<DiscardTable>(env, "discard");
  return bound;
}

Napi::Value OpenCodec(const Info& info) {
  const std::shared_ptr<PageCodec> codec = OpenPageCodec(info[0].ToString());
  if (!codec) return info.Env().Undefined();
  auto result = Napi::Object::New(info.Env());
  result["library"] = codec->Library();
  result["sizes"] = Napi::Function::New(info.Env(), [codec](const Info& call) {
    const auto bytes = ArrayArgument<uint8_t>(call, 0);
    const size_t blockBytes = BlockBytes(call), blocks = bytes.length / blockBytes;
    uint32_t* sizes = ArrayArgument<uint32_t>(call, 2, blocks).data;
    std::vector<uint8_t> out(PageCodec::OutputBytes(blockBytes));
    for (size_t i = 0; i < blocks; i++) {
      sizes[i] = static_cast<uint32_t>(codec->Compress(bytes.data + i * blockBytes, blockBytes, out.data()));
      if (sizes[i] == 0) throw Napi::Error::New(call.Env(), codec->Library() + " failed to compress a block");
    }
  });
  return result;
}

}  // namespace

Napi::Object Exports(Napi::Env env) {
  auto sets = Napi::Array::New(env);
  for (const Kernels* kernels : SupportedKernels()) sets[sets.Length()] = Bind(env, kernels);
  auto exports = Napi::Object::New(env);
  exports["instructionSets"] = sets;
  exports["openCodec"] = Napi::Function::New<OpenCodec>(env, "openCodec");
  return exports;
}

}  // namespace memfold::kernels
