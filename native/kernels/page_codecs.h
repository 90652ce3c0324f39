// The system's own compression libraries, loaded at run time so that a build needs none of their headers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

namespace memfold {

// Holds working memory, so it serves one thread.
class PageCodec {
 public:
  virtual ~PageCodec() = default;
  virtual std::string Library() const = 0;
  // `out` has room for OutputBytes(size). Returns 0 when the library fails.
  virtual size_t Compress(const uint8_t* in, size_t size, uint8_t* out) = 0;

  // More than any of the libraries writes for incompressible input.
  static size_t OutputBytes(size_t size) { return size + size / 8 + 512; }
};

// Opens "lz4", "zstd" or "lzo". Null when the system lacks the library.
std::unique_ptr<PageCodec> OpenPageCodec(const std::string& name);

}  // namespace memfold
