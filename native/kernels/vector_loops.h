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
constexpr uint8_t kBySize[] = {kBdiZeros, kBdiRepeated, kB8D1, kB4D1, kB8D2, kB2D1, kB4D2, kB8D4};

VECTOR_TARGET void Bdi(const uint8_t* bytes, size_t lines, uint8_t* codes) {
  // What fits a narrow delta fits a wider one, so the widest of each element size rules out most lines. Which ones is
  // too irregular for a branch, so the others are listed and then finished in a second loop.
  for (size_t first = 0; first < lines; first += kLinesPerPage) {
    uint8_t listed[kLinesPerPage], wide[kLinesPerPage];
    size_t count = 0;
    for (size_t i = 0; i < kLinesPerPage && first + i < lines; i++) {
      const Line line(bytes + (first + i) * kLineBytes);
      const unsigned fitting = unsigned{line.Fits<uint16_t, 1>()} << 5 | unsigned{line.Fits<uint32_t, 2>()} << 6 |
                               unsigned{line.Fits<uint64_t, 4>()} << 7;
      codes[first + i] = kBdiRaw;
      listed[count] = static_cast<uint8_t>(i);
      wide[count] = static_cast<uint8_t>(fitting);
      count += fitting != 0;
    }
    for (size_t i = 0; i < count; i++) {
      const uint8_t* start = bytes + (first + listed[i]) * kLineBytes;
      const Line line(start);
      const unsigned repeats = line.Repeats();
      const unsigned fitting = (repeats & (Load<uint64_t>(start) == 0)) | repeats << 1 |
                               unsigned{line.Fits<uint64_t, 1>()} << 2 | unsigned{line.Fits<uint32_t, 1>()} << 3 |
                               unsigned{line.Fits<uint64_t, 2>()} << 4 | wide[i];
      codes[first + listed[i]] = kBySize[__builtin_ctz(fitting)];
    }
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
