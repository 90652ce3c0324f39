// The loops that all vector kernels have in common. A file includes this inside its own anonymous namespace, so that
// they are compiled for its instruction set, after it has defined VECTOR_TARGET and a class `Line` with:
//
//   Line(bytes)               loads 64 bytes
//   Fits<T, DeltaBytes>()     whether BDI can encode it with elements of type T
//   Conflicts()               tries a few pairs of 8-byte words, and sets a bit 8n + p for each pair whose bytes p
//                             are over 1 apart and neither 0 nor 0xFF
//   Repeats()                 whether it is one 8-byte word over and over
//   Classes()                 its words by FPC size
//   EqualBytes(byte)          a bit for each byte that has this value
//   BytesWithout(bits)        a bit for each byte that has none of these bits
//   Set(bits, byte)           gives this value to each byte that has a bit
//   Store(bytes)              writes the 64 bytes
//   LiveWords()               a bit for each 8-byte word that is not zero
//   Below(limit)              a bit for each 32-bit word w with 0 < w < limit
//
// It has no include guard for that reason.

// Of an 8-byte word, the bytes that lie above a delta in their element. Two elements that share a base differ by at most
// one there, and an immediate has only its sign. So a conflict in such a byte rules the encoding out.
template <typename T, int DeltaBytes>
constexpr uint8_t UpperBytes() {
  uint8_t bytes = 0;
  for (int at = 0; at < 8; at++) bytes |= (at % sizeof(T) >= DeltaBytes) << at;
  return bytes;
}

// Of the lines of a page that `candidates` has a bit for, those that fit. `conflicts` has a byte per line.
template <typename T, int DeltaBytes>
VECTOR_TARGET MEMFOLD_INLINE uint64_t Fitting(const uint8_t* page, const Line& conflicts, uint64_t candidates) {
  uint64_t fitting = 0;
  for (candidates &= conflicts.BytesWithout(UpperBytes<T, DeltaBytes>()); candidates != 0; candidates &= candidates - 1) {
    const size_t i = __builtin_ctzll(candidates);
    fitting |= uint64_t{Line(page + i * kLineBytes).Fits<T, DeltaBytes>()} << i;
  }
  return fitting;
}

VECTOR_TARGET void Bdi(const uint8_t* page, size_t pages, uint8_t* codes) {
  // One cheap look at each line rules out most encodings, and what fits a narrow delta fits a wider one. Which lines are
  // left for a test is too irregular for a branch, so a page's results are bit masks.
  for (; pages > 0; pages--, page += kPageBytes, codes += kLinesPerPage) {
    uint32_t found[kLinesPerPage];
#pragma GCC unroll 8
    for (size_t i = 0; i < kLinesPerPage; i++) {
      __builtin_prefetch(page + kPageBytes + i * kLineBytes);
      found[i] = Line(page + i * kLineBytes).Conflicts();
    }
    uint8_t byLine[kLinesPerPage];
    for (size_t i = 0; i < kLinesPerPage; i++) byLine[i] = found[i] | found[i] >> 8 | (found[i] | found[i] >> 8) >> 16;
    const Line conflicts(byLine);

    uint64_t repeated = 0, zeros = 0;
    for (uint64_t rest = conflicts.EqualBytes(0); rest != 0; rest &= rest - 1) {
      const size_t i = __builtin_ctzll(rest);
      repeated |= uint64_t{Line(page + i * kLineBytes).Repeats()} << i;
      zeros |= uint64_t{Load<uint64_t>(page + i * kLineBytes) == 0} << i;
    }
    // No step needs the one just before it, so the processor can overlap them.
    const uint64_t b8d4 = Fitting<uint64_t, 4>(page, conflicts, ~repeated);
    const uint64_t b4d2 = Fitting<uint32_t, 2>(page, conflicts, ~repeated);
    const uint64_t b8d2 = Fitting<uint64_t, 2>(page, conflicts, b8d4);
    const uint64_t b4d1 = Fitting<uint32_t, 1>(page, conflicts, b4d2);
    const uint64_t b8d1 = Fitting<uint64_t, 1>(page, conflicts, b8d2);
    const uint64_t b2d1 = Fitting<uint16_t, 1>(page, conflicts, ~repeated & ~b8d2 & ~b4d1);

    // From the largest encoding to the smallest, so that each line is left with its best.
    std::memset(codes, kBdiRaw, kLinesPerPage);
    Line chosen(codes);
    chosen.Set(b8d4, kB8D4);
    chosen.Set(b4d2, kB4D2);
    chosen.Set(b2d1, kB2D1);
    chosen.Set(b8d2, kB8D2);
    chosen.Set(b4d1, kB4D1);
    chosen.Set(b8d1, kB8D1);
    chosen.Set(repeated, kBdiRepeated);
    chosen.Set(zeros & repeated, kBdiZeros);
    chosen.Store(codes);
  }
}

VECTOR_TARGET void Fpc(const uint8_t* bytes, size_t lines, uint8_t* sizes) {
  for (size_t i = 0; i < lines; i++) sizes[i] = Line(bytes + i * kLineBytes).Classes().Bytes();
}

VECTOR_TARGET void Zeros(const uint8_t* bytes, size_t pages, uint8_t* liveWords, uint16_t* rows) {
  for (size_t page = 0; page < pages; page++) {
    // The masks go through memory, so that each loop has registers enough.
    uint64_t zeroBytes[kLinesPerPage], onesBytes[kLinesPerPage];
    for (size_t i = 0; i < kLinesPerPage; i++, bytes += kLineBytes) {
      __builtin_prefetch(bytes + kPageBytes);
      const Line line(bytes);
      zeroBytes[i] = line.EqualBytes(0);
      onesBytes[i] = line.EqualBytes(0xFF);
      liveWords[i] = line.LiveWords();
    }
    Census census;
    for (size_t i = 0; i < kLinesPerPage; i++) census.AddLine(zeroBytes[i], onesBytes[i], *liveWords++);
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
