// What the vectorised kernels share: aligned memory, AVX2 steps, and lists made with no branch.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "shorec/cpu.h"
#include "shorec/gf2/bits.h"

#if SHOREC_HAS_AVX2
#include <immintrin.h>
#endif

namespace shorec {

// Zeroed words that start on a cache line, so that no vector load or store straddles two.
class AlignedWords {
 public:
  explicit AlignedWords(std::size_t count) : store_(count + kLine / sizeof(Word)) {
    void* start = store_.data();
    std::size_t room = store_.size() * sizeof(Word);
    data_ = static_cast<Word*>(std::align(kLine, count * sizeof(Word), start, room));
  }
  AlignedWords(const AlignedWords&) = delete;
  AlignedWords& operator=(const AlignedWords&) = delete;

  Word* data() { return data_; }
  Word& operator[](std::size_t index) { return data_[index]; }

 private:
  static constexpr std::size_t kLine = 64;
  std::vector<Word> store_;
  Word* data_;
};

#if SHOREC_HAS_AVX2
// Short names for the steps that several kernels take.
namespace avx2 {

SHOREC_AVX2 SHOREC_INLINE __m256i load(const void* address) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(address));
}

// Sixteen bytes, in both halves of a vector.
SHOREC_AVX2 SHOREC_INLINE __m256i twice(const void* address) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(address)));
}

SHOREC_AVX2 SHOREC_INLINE void store(void* address, __m256i value) {
  _mm256_storeu_si256(static_cast<__m256i*>(address), value);
}

// The high halves of eight 64-bit lanes, in order.
SHOREC_AVX2 SHOREC_INLINE __m256i narrow(__m256i low, __m256i high) {
  const __m256 mixed = _mm256_shuffle_ps(_mm256_castsi256_ps(low), _mm256_castsi256_ps(high), 0xdd);
  return _mm256_permute4x64_epi64(_mm256_castps_si256(mixed), 0xd8);
}

// The top bits of eight 32-bit lanes.
SHOREC_AVX2 SHOREC_INLINE unsigned signs(__m256i lanes) {
  return static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(lanes)));
}

}  // namespace avx2
#endif

// Lists of the items of a batch that need more work, made eight items at a time with no branch.
using Index = std::uint16_t;

constexpr std::size_t kGroup = 8;

struct SetBits {
  alignas(16) Index places[256][kGroup];
  std::uint8_t count[256];
};

inline constexpr SetBits kSetBits = [] {
  SetBits table{};
  for (unsigned mask = 0; mask < 256; ++mask) {
    for (Index bit = 0; bit < kGroup; ++bit) {
      if (mask >> bit & 1) table.places[mask][table.count[mask]++] = bit;
    }
  }
  return table;
}();

// Appends `first + i` for each set bit i of `mask`, and returns the new end. Writes kGroup entries.
SHOREC_INLINE Index* append_group(Index* end, Index first, std::size_t mask) {
  Index group[kGroup];
#pragma GCC unroll 1  // Left as a loop, it becomes one vector addition.
  for (std::size_t i = 0; i < kGroup; ++i) group[i] = kSetBits.places[mask][i] + first;
  std::memcpy(end, group, sizeof group);
  return end + kSetBits.count[mask];
}

#if SHOREC_HAS_AVX2
SHOREC_AVX2 inline Index* list_groups_avx2(const Word* rows, Word bits, std::size_t count,
                                           Index* end) {
  const __m256i zero = _mm256_setzero_si256(), mask = _mm256_set1_epi64x(bits);
  for (std::size_t first = 0; first < count; first += kGroup) {
    const __m256i empty =
        avx2::narrow(_mm256_cmpeq_epi64(avx2::load(rows + first) & mask, zero),
                     _mm256_cmpeq_epi64(avx2::load(rows + first + 4) & mask, zero));
    end = append_group(end, static_cast<Index>(first), avx2::signs(empty) ^ 0xff);
  }
  return end;
}
#endif

// Lists which of `count` rows have a bit under `mask`, which is as wide as a row, and returns how
// many. `list` needs room for `count` entries.
inline std::size_t list_nonzero(const Word* rows, std::span<const Word> mask, std::size_t count,
                                Index* list) {
  const std::size_t words = mask.size();
  Index* end = list;
  std::size_t done = 0;
#if SHOREC_HAS_AVX2
  if (words == 1 && use_avx2())
    end = list_groups_avx2(rows, mask[0], done = count - count % kGroup, end);
#endif
  for (; done < count; ++done) {
    Word any = 0;
    for (std::size_t w = 0; w < words; ++w) any |= rows[done * words + w] & mask[w];
    *end = static_cast<Index>(done);
    end += any != 0;
  }
  return end - list;
}

}  // namespace shorec
