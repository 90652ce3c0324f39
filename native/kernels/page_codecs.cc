#include "page_codecs.h"

#include <dlfcn.h>

#include <vector>

namespace memfold {
namespace {

// A library stays loaded for good, as other threads may be using it. Node exports its own copy of zstd, so the
// library must be made to prefer its own symbols; the sanitizers cannot work with that flag.
class SharedLibrary {
 public:
#if defined(RTLD_DEEPBIND) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
  static constexpr int kFlags = RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND;
#else
  static constexpr int kFlags = RTLD_NOW | RTLD_LOCAL;
#endif

  explicit SharedLibrary(const char* file) : handle_(dlopen(file, kFlags)) {}

  template <typename Function>
  bool Find(const char* symbol, Function*& function) const {
    function = handle_ ? reinterpret_cast<Function*>(dlsym(handle_, symbol)) : nullptr;
    return function != nullptr;
  }

 private:
  void* handle_;
};

class Lz4 : public PageCodec {
 public:
  bool Open() {
    const SharedLibrary library("liblz4.so.1");
    return library.Find("LZ4_versionString", version_) && library.Find("LZ4_compress_default", compress_);
  }
  std::string Library() const override { return std::string("liblz4 ") + version_(); }
  size_t Compress(const uint8_t* in, size_t size, uint8_t* out) override {
    return compress_(reinterpret_cast<const char*>(in), reinterpret_cast<char*>(out), static_cast<int>(size),
                     static_cast<int>(OutputBytes(size)));
  }

 private:
  const char* (*version_)() = nullptr;
  int (*compress_)(const char*, char*, int, int) = nullptr;
};

class Zstd : public PageCodec {
 public:
  ~Zstd() override {
    if (context_) free_(context_);
  }
  bool Open() {
    const SharedLibrary library("libzstd.so.1");
    void* (*create)() = nullptr;
    return library.Find("ZSTD_versionString", version_) && library.Find("ZSTD_compressCCtx", compress_) &&
           library.Find("ZSTD_isError", isError_) && library.Find("ZSTD_freeCCtx", free_) &&
           library.Find("ZSTD_createCCtx", create) && (context_ = create()) != nullptr;
  }
  std::string Library() const override { return std::string("libzstd ") + version_(); }
  size_t Compress(const uint8_t* in, size_t size, uint8_t* out) override {
    const size_t result = compress_(context_, out, OutputBytes(size), in, size, kKernelLevel);
    return isError_(result) ? 0 : result;
  }

 private:
  static constexpr int kKernelLevel = 3;
  const char* (*version_)() = nullptr;
  size_t (*compress_)(void*, void*, size_t, const void*, size_t, int) = nullptr;
  unsigned (*isError_)(size_t) = nullptr;
  size_t (*free_)(void*) = nullptr;
  void* context_ = nullptr;
};

// liblzo2 is under the GPL, so it is only ever used where the system has it, and never linked in.
class Lzo : public PageCodec {
 public:
  bool Open() {
    const SharedLibrary library("liblzo2.so.2");
    return library.Find("lzo_version_string", version_) && library.Find("lzo1x_1_compress", compress_);
  }
  std::string Library() const override { return std::string("liblzo2 ") + version_(); }
  size_t Compress(const uint8_t* in, size_t size, uint8_t* out) override {
    size_t written = 0;
    return compress_(in, size, out, &written, dictionary_.data()) == 0 ? written : 0;
  }

 private:
  const char* (*version_)() = nullptr;
  int (*compress_)(const uint8_t*, size_t, uint8_t*, size_t*, void*) = nullptr;
  std::vector<void*> dictionary_ = std::vector<void*>(16384);  // LZO1X_1_MEM_COMPRESS
};

template <typename Codec>
std::unique_ptr<PageCodec> Open() {
  auto codec = std::make_unique<Codec>();
  if (!codec->Open()) return nullptr;
  return codec;
}

}  // namespace

std::unique_ptr<PageCodec> OpenPageCodec(const std::string& name) {
  if (name == "lz4") return Open<Lz4>();
  if (name == "zstd") return Open<Zstd>();
  if (name == "lzo") return Open<Lzo>();
  return nullptr;
}

}  // namespace memfold
