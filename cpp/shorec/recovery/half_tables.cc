#include "shorec/recovery/half_tables.h"

#include <cstring>

#include "shorec/cpu.h"
#include "shorec/recovery/least_weights.h"
#include "shorec/recovery/linear_map.h"

#if SHOREC_HAS_AVX2
#include <immintrin.h>
#endif

namespace shorec::recovery {
namespace {

constexpr std::size_t kMaxRank = 21, kMaxCrossing = 8;
constexpr std::size_t kRowStep = 64;  // rows are padded to whole cache lines

// An entry is 4 * weight + class. In the sum of two, bit 1 takes the carry of the classes.
using Entry = std::uint8_t;
constexpr Entry kPadding = 127;
static_assert(4 * kMaxRank + 1 < kPadding);

struct alignas(kRowStep) Line {
  Entry entries[kRowStep];
};

// A syndrome is first mapped to a key: where to look in each table, and the fallback class. Entry
// x of the first half's row pairs with entry x ^ (crossing checks) of the second's.
constexpr std::size_t kSecondShift = 32, kFallbackShift = 63;
SHOREC_INLINE std::size_t first_offset(Word key) { return static_cast<std::uint32_t>(key); }
SHOREC_INLINE std::size_t second_offset(Word key) { return (key << 1) >> (kSecondShift + 1); }

struct Tables {
  const Entry *first, *second;
  std::size_t row, heaviest;  // entries in a row; the largest sum within the radius

  SHOREC_INLINE Word answer(Word key, std::size_t least) const {
    const Word within = least <= heaviest;
    return (within & least) | (~within & key >> kFallbackShift);
  }
};

// Moves byte i to place i ^ by.
Word exchange_bytes(Word bytes, std::size_t by) {
  constexpr Word kEvenBytes = 0x00ff00ff00ff00ff, kEvenPairs = 0x0000ffff0000ffff;
  const Word one = (bytes ^ bytes >> 8) & kEvenBytes & -Word{by & 1};
  bytes ^= one | one << 8;
  const Word two = (bytes ^ bytes >> 16) & kEvenPairs & -Word{by >> 1 & 1};
  return std::rotl(bytes ^ (two | two << 16), 8 * (by & 4));
}

void solve_keys(const Tables tables, Word* keys, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const Entry* const first = tables.first + first_offset(keys[i]);
    const std::size_t second = second_offset(keys[i]);
    Entry least = 255;
    for (std::size_t start = 0; start < tables.row; start += kRowStep) {
      Entry paired[kRowStep];
      for (std::size_t x = 0; x < kRowStep; x += 8) {
        Word bytes;
        std::memcpy(&bytes, tables.second + ((second & ~std::size_t{7}) ^ start ^ x), 8);
        bytes = exchange_bytes(bytes, second);
        std::memcpy(paired + x, &bytes, 8);
      }
      for (std::size_t x = 0; x < kRowStep; ++x) {
        least = std::min<Entry>(least, first[start + x] + paired[x]);
      }
    }
    keys[i] = tables.answer(keys[i], least);
  }
}

#if SHOREC_HAS_AVX2
// The least of each of 32 sums, over one line of each table.
SHOREC_AVX2 SHOREC_INLINE __m256i line_sums(const Entry* first, const Entry* table,
                                            std::size_t second, __m256i exchange) {
  __m256i sums[2];
  for (std::size_t i = 0; i < 2; ++i) {
    const __m256i paired =
        _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(table + (second ^ (32 * i + 16))),
                            reinterpret_cast<const __m128i*>(table + (second ^ (32 * i))));
    sums[i] = _mm256_add_epi8(_mm256_shuffle_epi8(paired, exchange),
                              _mm256_load_si256(reinterpret_cast<const __m256i*>(first) + i));
  }
  return _mm256_min_epu8(sums[0], sums[1]);
}

SHOREC_AVX2 void solve_keys_avx2(const Tables tables, Word* keys, std::size_t count) {
  constexpr std::size_t kAhead = 16;
  alignas(32) static constexpr auto kExchanges = [] {
    std::array<std::uint8_t, 16 * 32> places{};
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = (i / 32 ^ i) % 16;
    return places;
  }();
  for (std::size_t i = 0; i < count; ++i) {
    const Word key = keys[i], coming = keys[std::min(i + kAhead, count - 1)];
    prefetch(tables.first + first_offset(coming));
    prefetch(tables.second + second_offset(coming));
    const Entry* const first = tables.first + first_offset(key);
    const std::size_t second = second_offset(key) & ~std::size_t{15};
    const __m256i exchange = _mm256_load_si256(reinterpret_cast<const __m256i*>(kExchanges.data()) +
                                               second_offset(key) % 16);
    __m256i sums = line_sums(first, tables.second, second, exchange);
    for (std::size_t start = kRowStep; start < tables.row; start += kRowStep) {
      sums =
          _mm256_min_epu8(sums, line_sums(first + start, tables.second, second ^ start, exchange));
    }
    __m128i least = _mm_min_epu8(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    least = _mm_minpos_epu16(_mm_min_epu8(least, _mm_srli_epi16(least, 8)));
    keys[i] = tables.answer(key, _mm_cvtsi128_si32(least) & 255);
  }
}
#endif

BitRows select(const BitRows& columns, const std::vector<std::size_t>& qubits) {
  BitRows rows(0, columns.bits());
  for (const std::size_t qubit : qubits) rows.push_back(columns[qubit]);
  return rows;
}

// A basis of all syndromes: those that either half can have, then the first's, then the second's.
BitRows crossing_first_basis(const Sector& sector, const Cut& cut) {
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
  BitRows basis = span.basis();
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
        tables_{reinterpret_cast<const Entry*>(lines_[0].data()),
                reinterpret_cast<const Entry*>(lines_[1].data()), row,
                4 * std::min(radius, 2 * kMaxRank) + 3} {}

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    to_key_.apply(syndromes, count, classes);
#if SHOREC_HAS_AVX2
    if (use_avx2()) return solve_keys_avx2(tables_, classes, count);
#endif
    solve_keys(tables_, classes, count);
  }
  std::string method() const override { return "half tables"; }
  double cost() const override { return 5.0 * tables_.row / kRowStep; }

 private:
  LinearMap to_key_;
  std::array<std::vector<Line>, 2> lines_;
  Tables tables_;
};

std::vector<Line> tabulate(const Sector& half, std::size_t crossing, std::size_t row,
                           const Poll& poll) {
  const LeastWeights least = least_weights(half, kAnyWeight, poll);
  Line padding;
  std::fill_n(padding.entries, kRowStep, kPadding);
  std::vector<Line> lines((least.weights.size() >> crossing) * row / kRowStep, padding);
  for (std::size_t syndrome = 0; syndrome < least.weights.size(); ++syndrome) {
    const std::size_t at = (syndrome >> crossing) * row + (syndrome & ((1u << crossing) - 1));
    lines[at / kRowStep].entries[at % kRowStep] =
        static_cast<Entry>(4 * least.weights[syndrome] + least.classes.get(syndrome, 0));
  }
  return lines;
}

}  // namespace

bool half_tables_fit(const Sector& sector, const Cut& cut) {
  const std::size_t crossing = cut.ranks[0] + cut.ranks[1] - sector.checks();
  const std::size_t padded = std::max<std::size_t>(crossing, std::countr_zero(kRowStep));
  return sector.letters == 1 && sector.logicals() == 1 && crossing <= kMaxCrossing &&
         std::max(cut.ranks[0], cut.ranks[1]) - crossing + padded <= kMaxRank;
}

std::unique_ptr<Solver> make_half_tables(const Sector& sector, const Cut& cut, std::size_t radius,
                                         const Poll& poll) {
  const std::size_t checks = sector.checks(), crossing = cut.ranks[0] + cut.ranks[1] - checks;
  const std::size_t row = std::max(kRowStep, std::size_t{1} << crossing);
  const BitRows coordinates = left_inverse(crossing_first_basis(sector, cut));

  // Where each basis vector goes: in the syndrome of either half, and in the key.
  std::array<BitRows, 2> in_half{BitRows(checks, cut.ranks[0]), BitRows(checks, cut.ranks[1])};
  BitRows in_key(checks, 64);
  for (std::size_t i = 0; i < crossing; ++i) {
    *in_half[0][i] = *in_half[1][i] = Word{1} << i;
    *in_key[i] = Word{1} << (kSecondShift + i);
  }
  std::array<std::vector<Line>, 2> lines;
  for (std::size_t half = 0, i = crossing; half < 2; ++half) {
    for (std::size_t own = 0; own < cut.ranks[half] - crossing; ++own, ++i) {
      *in_half[half][i] = Word{1} << (crossing + own);
      *in_key[i] = Word{row} << (half * kSecondShift + own);
    }
    const BitRows syndromes = multiply(select(sector.syndromes, cut.halves[half]), coordinates);
    const Sector part{1, multiply(syndromes, in_half[half]),
                      select(sector.classes, cut.halves[half])};
    lines[half] = tabulate(part, crossing, row, poll);
  }

  BitRows keys = multiply(coordinates, in_key);
  const BitRows fallback = sector.fallback_classes();
  for (std::size_t check = 0; check < checks; ++check) {
    *keys[check] |= *fallback[check] << kFallbackShift;
  }
  return std::make_unique<HalfTables>(LinearMap(keys), std::move(lines), row, radius);
}

}  // namespace shorec::recovery
