#include "shorec/recovery/solvers/row_pairs.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "shorec/avx2.h"

namespace shorec::recovery {
namespace {

using Entry = RowPairs::Entry;

// Moves byte i to place i ^ by.
Word exchange_bytes(Word bytes, std::size_t by) {
  constexpr Word kEvenBytes = 0x00ff00ff00ff00ff, kEvenPairs = 0x0000ffff0000ffff;
  const Word one = (bytes ^ bytes >> 8) & kEvenBytes & -Word{by & 1};
  bytes ^= one | one << 8;
  const Word two = (bytes ^ bytes >> 16) & kEvenPairs & -Word{by >> 1 & 1};
  return std::rotl(bytes ^ (two | two << 16), 8 * (by & 4));
}

void solve_portable(const RowPairs pairs, Word* keys, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const Entry* const first = pairs.first + (static_cast<std::uint32_t>(keys[i]) & ~1u);
    const std::size_t second = keys[i] >> RowPairs::kSecondShift;
    Entry least = 255;
    for (std::size_t start = 0; start < pairs.row; start += RowPairs::kLine) {
      Word words[RowPairs::kLine / 8];
      for (std::size_t x = 0; x < RowPairs::kLine; x += 8) {
        std::memcpy(&words[x / 8], pairs.second + ((second & ~std::size_t{7}) ^ start ^ x), 8);
      }
      for (Word& word : words) word = exchange_bytes(word, second);
      const auto* const paired = reinterpret_cast<const Entry*>(words);
      for (std::size_t x = 0; x < RowPairs::kLine; ++x) {
        least = std::min<Entry>(least, first[start + x] + paired[x]);
      }
    }
    keys[i] = (least <= pairs.heaviest ? least : keys[i]) & 1;
  }
}

#if SHOREC_HAS_AVX2

// Two shuffles that together move byte i of a vector to place i ^ by.
struct alignas(64) Exchange {
  std::uint32_t groups[8];
  std::uint8_t bytes[32];
};

constexpr auto kExchanges = [] {
  std::array<Exchange, 32> exchanges{};
  for (unsigned by = 0; by < 32; ++by) {
    for (unsigned i = 0; i < 8; ++i) exchanges[by].groups[i] = i ^ by / 4;
    for (unsigned i = 0; i < 32; ++i) exchanges[by].bytes[i] = i % 16 ^ by % 4;
  }
  return exchanges;
}();

using avx2::load;

SHOREC_INLINE std::size_t half_of(const Word* key, std::size_t which) {
  std::uint32_t half;
  std::memcpy(&half, reinterpret_cast<const char*>(key) + 4 * which, 4);
  return half;
}

// 32 sums, of which the least is the key's.
template <std::size_t kRow>
SHOREC_AVX2 SHOREC_INLINE __m256i sums(const RowPairs& pairs, const Word* key) {
  constexpr std::size_t kAhead = RowPairs::kPadding - 4;
  prefetch(pairs.first + half_of(key + kAhead, 0));
  prefetch(pairs.second + half_of(key + kAhead, 1));
  const Entry* const first = pairs.first + (half_of(key, 0) & ~std::size_t{1});
  const std::size_t second = half_of(key, 1) & ~std::size_t{31};
  const Exchange& exchange = kExchanges[half_of(key, 1) % 32];
  __m256i least{};
  for (std::size_t x = 0; x < kRow; x += 32) {
    const __m256i paired = _mm256_shuffle_epi8(
        _mm256_permutevar8x32_epi32(load(pairs.second + (second ^ x)), load(exchange.groups)),
        load(exchange.bytes));
    const __m256i sum = _mm256_add_epi8(paired, load(first + x));
    least = x ? _mm256_min_epu8(least, sum) : sum;
  }
  return least;
}

// Halves the candidates of two keys, whose words then alternate.
SHOREC_AVX2 SHOREC_INLINE __m256i fold(__m256i a, __m256i b) {
  return _mm256_min_epu8(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
}

// Four keys at a time share the work of finding the least byte of a vector.
template <std::size_t kRow>
SHOREC_AVX2 void solve_avx2(const RowPairs pairs, Word* keys, std::size_t count) {
  const __m256i heaviest = _mm256_set1_epi64x(pairs.heaviest), one = _mm256_set1_epi64x(1);
  for (Word* key = keys; key < keys + count; key += 4) {
    const __m256i low = fold(sums<kRow>(pairs, key), sums<kRow>(pairs, key + 1));
    const __m256i high = fold(sums<kRow>(pairs, key + 2), sums<kRow>(pairs, key + 3));
    __m256i least = _mm256_min_epu8(_mm256_blend_epi32(low, high, 0xf0),
                                    _mm256_permute2x128_si256(low, high, 0x21));
    least = _mm256_min_epu8(least, _mm256_srli_epi64(least, 32));
    least = _mm256_min_epu8(least, _mm256_srli_epi64(least, 16));
    least = _mm256_min_epu8(least, _mm256_srli_epi64(least, 8));  // the other bytes are now zero
    const __m256i answer =
        _mm256_blendv_epi8(least, load(key), _mm256_cmpgt_epi32(least, heaviest));
    avx2::store(key, _mm256_and_si256(answer, one));
  }
}

#endif

}  // namespace

void RowPairs::solve(Word* keys, std::size_t count) const {
#if SHOREC_HAS_AVX2
  if (use_avx2()) {
    if (row == kLine) return solve_avx2<kLine>(*this, keys, count);
    if (row == 2 * kLine) return solve_avx2<2 * kLine>(*this, keys, count);
    return solve_avx2<kMaxRow>(*this, keys, count);
  }
#endif
  solve_portable(*this, keys, count);
}

}  // namespace shorec::recovery
