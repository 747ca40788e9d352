// Each half of a cut has a table of least weights by its own checks and the checks that cross. A
// lightest error is the best of the ways in which the halves can share the crossing checks: the
// least entry in the sum of two rows.
#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "shorec/gf2/linear_map.h"
#include "shorec/recovery/solvers/solvers.h"
#include "shorec/simd.h"

namespace shorec::recovery {
namespace {

using Entry = RowPairs::Entry;

constexpr std::size_t kMaxRank = 21, kLine = RowPairs::kLine;
constexpr std::size_t kMaxCrossing = std::countr_zero(RowPairs::kMaxRow);
constexpr Entry kUnused = 127;  // pads short rows; two of them still add up within a byte
static_assert(4 * kMaxRank + 1 < kUnused);

struct alignas(kLine) Line {
  Entry entries[kLine];
};

// A basis of all syndromes: those that either half can have, then the first's, then the second's.
BitMatrix crossing_first_basis(const Sector& sector, const Cut& cut) {
  // Zassenhaus's algorithm: sums of (a, a) and (b, 0) that start with zero end in the intersection.
  Span both(128);
  for (std::size_t half = 0; half < 2; ++half) {
    for (const std::size_t qubit : cut.halves[half]) {
      const Word pair[] = {*sector.syndromes[qubit], half ? 0 : *sector.syndromes[qubit]};
      both.add(pair);
    }
  }
  Span span(sector.checks());
  for (std::size_t row = 0; row < both.rank(); ++row) {
    if (!both.basis()[row][0]) span.add(&both.basis()[row][1]);
  }
  BitMatrix basis = span.basis();
  for (const auto& half : cut.halves) {
    for (const std::size_t qubit : half) {
      if (span.add(sector.syndromes[qubit])) basis.push_back(sector.syndromes[qubit]);
    }
  }
  return basis;
}

class HalfTables final : public Solver {
 public:
  HalfTables(LinearMap to_key, std::array<std::vector<Line>, 2> lines, std::size_t row,
             std::size_t radius)
      : to_key_(std::move(to_key)),
        lines_(std::move(lines)),
        pairs_{reinterpret_cast<const Entry*>(lines_[0].data()),
               reinterpret_cast<const Entry*>(lines_[1].data()), row,
               4 * std::min(radius, 2 * kMaxRank) + 3} {}

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    constexpr std::size_t kBlock = 512;
    alignas(kLine) Word keys[kBlock + RowPairs::kPadding];
    for (std::size_t done = 0; done < count; done += kBlock) {
      const std::size_t size = std::min(kBlock, count - done);
      to_key_.apply(syndromes + done, size, keys);
      std::fill_n(keys + size, RowPairs::kPadding, 0);
      pairs_.solve(keys, size);
      std::copy_n(keys, size, classes + done);
    }
  }
  std::string method() const override { return "half tables"; }
  double cost() const override { return 4.0 * pairs_.row / kLine; }

 private:
  LinearMap to_key_;
  std::array<std::vector<Line>, 2> lines_;
  RowPairs pairs_;
};

std::vector<Line> tabulate(const Sector& half, std::size_t crossing, std::size_t row,
                           const Poll& poll) {
  const LeastWeights least = least_weights(half, kAnyWeight, poll);
  Line padding;
  std::fill_n(padding.entries, kLine, kUnused);
  std::vector<Line> lines((least.weights.size() >> crossing) * row / kLine, padding);
  for (std::size_t syndrome = 0; syndrome < least.weights.size(); ++syndrome) {
    const std::size_t at = (syndrome >> crossing) * row + (syndrome & ((1u << crossing) - 1));
    lines[at / kLine].entries[at % kLine] =
        static_cast<Entry>(4 * least.weights[syndrome] + least.classes.get(syndrome, 0));
  }
  return lines;
}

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

bool half_tables_fit(const Sector& sector, const Cut& cut) {
  const std::size_t crossing = cut.ranks[0] + cut.ranks[1] - sector.checks();
  const std::size_t padded = std::max<std::size_t>(crossing, std::countr_zero(kLine));
  return sector.letters == 1 && sector.logicals() == 1 && crossing <= kMaxCrossing &&
         std::max(cut.ranks[0], cut.ranks[1]) - crossing + padded <= kMaxRank;
}

std::unique_ptr<Solver> make_half_tables(const Sector& sector, const Cut& cut, std::size_t radius,
                                         const Poll& poll) {
  const std::size_t checks = sector.checks(), crossing = cut.ranks[0] + cut.ranks[1] - checks;
  const std::size_t row = std::max(kLine, std::size_t{1} << crossing);
  const BitMatrix coordinates = left_inverse(crossing_first_basis(sector, cut));

  // Where each basis vector goes: in the syndrome of either half, and in the key.
  std::array<BitMatrix, 2> in_half{BitMatrix(checks, cut.ranks[0]),
                                   BitMatrix(checks, cut.ranks[1])};
  BitMatrix in_key(checks, 64);
  for (std::size_t i = 0; i < crossing; ++i) {
    *in_half[0][i] = *in_half[1][i] = Word{1} << i;
    *in_key[i] = Word{1} << (RowPairs::kSecondShift + i);
  }
  std::array<std::vector<Line>, 2> lines;
  for (std::size_t half = 0, i = crossing; half < 2; ++half) {
    for (std::size_t own = 0; own < cut.ranks[half] - crossing; ++own, ++i) {
      *in_half[half][i] = Word{1} << (crossing + own);
      *in_key[i] = Word{row} << (half * RowPairs::kSecondShift + own);
    }
    const BitMatrix syndromes = multiply(sector.syndromes.select(cut.halves[half]), coordinates);
    const Sector part{1, multiply(syndromes, in_half[half]),
                      sector.classes.select(cut.halves[half])};
    lines[half] = tabulate(part, crossing, row, poll);
  }

  BitMatrix keys = multiply(coordinates, in_key);
  const BitMatrix fallback = sector.fallback_classes();
  for (std::size_t check = 0; check < checks; ++check) {
    *keys[check] |= *fallback[check];
  }
  return std::make_unique<HalfTables>(LinearMap(keys), std::move(lines), row, radius);
}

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
