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

// Of the lines of a page that `candidates` has a bit for, those that fit.
template <typename T, int DeltaBytes>
VECTOR_TARGET MEMFOLD_INLINE uint64_t Fitting(const uint8_t* page, uint64_t candidates) {
  uint64_t fitting = 0;
  for (; candidates != 0; candidates &= candidates - 1) {
    const size_t i = __builtin_ctzll(candidates);
    fitting |= uint64_t{Line(page + i * kLineBytes).Fits<T, DeltaBytes>()} << i;
  }
  return fitting;
}

VECTOR_TARGET void Bdi(const uint8_t* bytes, size_t lines, uint8_t* codes) {
  // What fits a narrow delta fits a wider one, so each test rules out lines for the next. Which ones is too irregular
  // for a branch, so a page's results are bit masks.
  for (size_t first = 0; first < lines; first += kLinesPerPage) {
    const uint8_t* page = bytes + first * kLineBytes;
    const size_t count = lines - first < kLinesPerPage ? lines - first : kLinesPerPage;
    uint64_t b2d1 = 0, b4d2 = 0, b8d4 = 0;
    for (size_t i = 0; i < count; i++) {
      const Line line(page + i * kLineBytes);
      b2d1 |= uint64_t{line.Fits<uint16_t, 1>()} << i;
      b4d2 |= uint64_t{line.Fits<uint32_t, 2>()} << i;
      b8d4 |= uint64_t{line.Fits<uint64_t, 4>()} << i;
    }
    uint64_t repeated = 0, zeros = 0;
    for (uint64_t rest = b8d4; rest != 0; rest &= rest - 1) {
      const size_t i = __builtin_ctzll(rest);
      repeated |= uint64_t{Line(page + i * kLineBytes).Repeats()} << i;
      zeros |= uint64_t{Load<uint64_t>(page + i * kLineBytes) == 0} << i;
    }
    const uint64_t b8d2 = Fitting<uint64_t, 2>(page, b8d4 & ~repeated), b8d1 = Fitting<uint64_t, 1>(page, b8d2);
    const uint64_t b4d1 = Fitting<uint32_t, 1>(page, b4d2 & ~repeated & ~b8d1);

    BdiCodes chosen;
    chosen.Offer(zeros & repeated, kBdiZeros);
    chosen.Offer(repeated, kBdiRepeated);
    chosen.Offer(b8d1, kB8D1);
    chosen.Offer(b4d1, kB4D1);
    chosen.Offer(b8d2, kB8D2);
    chosen.Offer(b2d1, kB2D1);
    chosen.Offer(b4d2, kB4D2);
    chosen.Offer(b8d4, kB8D4);
    chosen.Offer(~uint64_t{0}, kBdiRaw);
    chosen.Store(codes + first, count);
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
