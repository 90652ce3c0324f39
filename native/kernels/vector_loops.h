// The loops that all vector kernels have in common. A file includes this inside its own anonymous namespace, so that
// they are compiled for its instruction set, after it has defined VECTOR_TARGET and a class `Line` with:
//
//   Line(bytes)               loads 64 bytes
//   Fits<T, DeltaBytes>()     whether BDI can encode it with elements of type T
//   Repeats()                 whether it is one 8-byte word over and over
//   Classes()                 its words by FPC size
//   EqualBytes(byte)          a bit for each byte that has this value
//   LiveWords()               a bit for each 8-byte word that is not zero
//   Below(limit)              a bit for each 32-bit word w with 0 < w < limit
//
// It has no include guard for that reason.

// Bit i says that the encoding kBySize[i] fits.
constexpr uint8_t kBySize[] = {kBdiZeros, kBdiRepeated, kB8D1, kB4D1, kB8D2, kB2D1, kB4D2, kB8D4, kBdiRaw};

VECTOR_TARGET void Bdi(const uint8_t* bytes, size_t lines, uint8_t* codes) {
  // What fits a narrow delta fits a wider one, so each test rules out lines for the next. Which ones is too irregular
  // for a branch, so the others are listed and then tested in a loop of their own.
  for (size_t first = 0; first < lines; first += kLinesPerPage) {
    const uint8_t* page = bytes + first * kLineBytes;
    const size_t count = lines - first < kLinesPerPage ? lines - first : kLinesPerPage;
    uint32_t fitting[kLinesPerPage], words[kLinesPerPage], halves[kLinesPerPage];
    size_t wordCount = 0, halfCount = 0, narrowCount = 0;
    for (uint32_t i = 0; i < count; i++) {
      const Line line(page + i * kLineBytes);
      const unsigned b4d2 = line.Fits<uint32_t, 2>(), b8d4 = line.Fits<uint64_t, 4>();
      fitting[i] = unsigned{line.Fits<uint16_t, 1>()} << 5 | b4d2 << 6 | b8d4 << 7 | 1 << 8;
      halves[halfCount] = words[wordCount] = i;
      halfCount += b4d2;
      wordCount += b8d4;
    }
    for (size_t at = 0; at < halfCount; at++) {
      fitting[halves[at]] |= unsigned{Line(page + halves[at] * kLineBytes).Fits<uint32_t, 1>()} << 3;
    }
    for (size_t at = 0; at < wordCount; at++) {
      const uint32_t i = words[narrowCount] = words[at];
      const unsigned b8d2 = Line(page + i * kLineBytes).Fits<uint64_t, 2>();
      fitting[i] |= b8d2 << 4;
      narrowCount += b8d2;
    }
    for (size_t at = 0; at < narrowCount; at++) {
      const uint8_t* start = page + words[at] * kLineBytes;
      const Line line(start);
      const unsigned repeats = line.Repeats();
      fitting[words[at]] |= (repeats & (Load<uint64_t>(start) == 0)) | repeats << 1 | unsigned{line.Fits<uint64_t, 1>()} << 2;
    }
    for (size_t i = 0; i < count; i++) codes[first + i] = kBySize[__builtin_ctz(fitting[i])];
  }
}

VECTOR_TARGET void Fpc(const uint8_t* bytes, size_t lines, uint8_t* sizes) {
  for (size_t i = 0; i < lines; i++) sizes[i] = Line(bytes + i * kLineBytes).Classes().Bytes();
}

VECTOR_TARGET void Zeros(const uint8_t* bytes, size_t pages, uint8_t* liveWords, uint16_t* rows) {
  for (size_t page = 0; page < pages; page++) {
    Census census;
    for (size_t i = 0; i < kLinesPerPage; i++, bytes += kLineBytes) {
      const Line line(bytes);
      *liveWords++ = line.LiveWords();
      census.AddLine(line.EqualBytes(0), line.EqualBytes(0xFF));
    }
    census.Store(rows + page * kCensusWidth);
  }
}

// The compiler vectorises this loop well.
VECTOR_TARGET void CombinePairs(const uint8_t* __restrict in, size_t count, uint32_t* __restrict out) {
  for (size_t i = 0; i < count; i++) out[i] = Combine(Load<uint32_t>(in, 2 * i), Load<uint32_t>(in, 2 * i + 1));
}

VECTOR_TARGET size_t Below(const uint32_t* values, size_t count, uint32_t limit, uint32_t* out) {
  size_t found = 0, i = 0;
  for (; i + 64 <= count; i += 64) {
    uint64_t hits = 0;
    for (size_t at = 0; at < 64; at += 16) {
      hits |= uint64_t{Line(reinterpret_cast<const uint8_t*>(values + i + at)).Below(limit)} << at;
    }
    for (; hits != 0; hits &= hits - 1) out[kRecordWords * found++] = static_cast<uint32_t>(i + __builtin_ctzll(hits));
  }
  for (; i < count; i++) {
    if (values[i] - 1 < limit - 1) out[kRecordWords * found++] = static_cast<uint32_t>(i);
  }
  return found;
}
