// Half tables (see half_tables.cc) for a code too large for them, cut in three instead.
//
// Each part has a table of least weights, by its own checks and those that it shares. With x, y and
// z for the ways in which each two parts can split their shared checks, a lightest error weighs
//
//   the least of A[z][x] + B[x][y] + C[z][y].
//
// The tables hold no classes. They serve codes in which the parity of an error's weight tells its
// class, such as the colour codes, and so two lightest errors never disagree.
#include <cstring>

#include "shorec/gf2/linear_map.h"
#include "shorec/recovery/solvers/solvers.h"
#include "shorec/simd.h"

namespace shorec::recovery {
namespace {

using Weight = std::uint8_t;

constexpr unsigned kA = 1, kB = 2, kC = 4, kAll = 7;
constexpr std::size_t kYBits = 4, kLanes = 1 << kYBits;  // All values of y fill one vector.
constexpr std::size_t kMaxBits = 26, kMaxXZBits = 9;
constexpr Weight kUnreached = 80;  // Three of them add up within a byte.

// A check of all three parts counts as one of x and one of y. B may flip both at no cost.
struct Shape {
  explicit Shape(const Thirds& thirds)
      : x(thirds.checks_of(kA | kB) + thirds.checks_of(kAll)),
        y(thirds.checks_of(kB | kC) + thirds.checks_of(kAll)),
        z(thirds.checks_of(kA | kC)),
        shared{x + z, x + kYBits, z + kYBits} {
    for (unsigned part = 0; part < 3; ++part) {
      bits[part] = std::max(kYBits, shared[part] + thirds.checks_of(1 << part));
    }
  }

  bool fits() const {
    return x <= kYBits && y <= kYBits && x + z <= kMaxXZBits && std::ranges::max(bits) <= kMaxBits;
  }
  std::size_t bytes() const { return (1 << bits[0]) + (1 << bits[1]) + (1 << bits[2]); }

  std::size_t x, y, z;
  std::array<std::size_t, 3> shared, bits;  // Of an index into each table. The shared come first.
};

// The same cut, with other names for its parts.
Thirds renamed(Thirds thirds, const std::array<unsigned, 3>& names) {
  for (unsigned& part : thirds.part) part = names[part];
  const auto before = thirds.by_parts;
  for (unsigned mask = 0; mask < 8; ++mask) {
    unsigned after = 0;
    for (unsigned part = 0; part < 3; ++part) after |= (mask >> part & 1) << names[part];
    thirds.by_parts[after] = before[mask];
  }
  return thirds;
}

// The map from a syndrome to the class of its errors of even weight, if they all have one class.
std::optional<BitMatrix> even_classes(const Sector& sector) {
  BitMatrix flipped = sector.classes;
  for (std::size_t qubit = 0; qubit < flipped.size(); ++qubit) *flipped[qubit] ^= 1;
  BitMatrix map = multiply(left_inverse(sector.syndromes), flipped);
  if (multiply(sector.syndromes, map) != flipped) return std::nullopt;
  return map;
}

struct Column {
  std::size_t index;  // The bits that it flips.
  Weight weight;
};

// Fills a table of least weights, one column at a time. Each pass visits only the entries that the
// columns so far can reach, so those that reach the fewest new ones go first.
void tabulate(std::vector<Column> columns, Weight* table, std::size_t bits, const Poll& poll) {
  std::fill_n(table, std::size_t{1} << bits, kUnreached);
  table[0] = 0;
  for (std::size_t reach = 0; !columns.empty();) {
    poll();
    const auto next = std::ranges::min_element(columns, {}, [&](const Column& column) {
      return std::pair(column.index % kLanes == 0, std::popcount(column.index & ~reach));
    });
    const std::size_t low = next->index % kLanes, high = next->index - low;
    const Weight weight = next->weight;
    columns.erase(next);
    reach |= high;
    const std::size_t half = reach & ~std::bit_floor(high);
    std::size_t row = 0;
    do {
      Weight one[kLanes], other[kLanes], new_one[kLanes], new_other[kLanes];
      std::memcpy(one, table + row, kLanes);
      std::memcpy(other, table + (row ^ high), kLanes);
      const auto relax = [&](std::size_t by) {
#pragma GCC unroll 1
        for (std::size_t i = 0; i < kLanes; ++i) {
          new_one[i] = std::min<Weight>(one[i], other[i ^ by] + weight);
          new_other[i] = std::min<Weight>(other[i], one[i ^ by] + weight);
        }
      };
      low ? relax(low) : relax(0);  // The second is one vector operation.
      std::memcpy(table + row, new_one, kLanes);
      std::memcpy(table + (row ^ high), new_other, kLanes);
    } while ((row = (row - half) & half));
  }
}

class ThirdTables final : public Solver {
 public:
  ThirdTables(const Sector& sector, const Thirds& thirds, std::size_t radius, const Poll& poll)
      : shape_(thirds), radius_(radius), store_(shape_.bytes() / sizeof(Word)) {
    std::array<std::vector<Column>, 3> columns;
    std::vector<std::size_t> flips(sector.qubits());
    BitMatrix keys(sector.qubits(), 128);
    std::array<std::size_t, 3> own = shape_.shared;
    std::size_t x = 0, y = 0, z = 0;
    for (const Support& check : thirds.checks) {
      unsigned parts = 0;
      for (const std::size_t qubit : check) parts |= 1 << thirds.part[qubit];
      // The check's bit in an index of each table.
      std::array<std::size_t, 3> bit{};
      if (parts == kAll) columns[1].push_back({std::size_t{1} << (kYBits + x) | 1 << y, 0});
      if ((parts & kB) && (parts & kC)) bit[1] = bit[2] = y++;
      if ((parts & kA) && (parts & kB)) bit[1] = kYBits + (bit[0] = x++);
      if (parts == (kA | kC)) bit = {shape_.x + z, 0, kYBits + z}, ++z;
      // One part's index carries the check's value. It is never B's, if there is a choice.
      const unsigned carrier = parts & kA ? 0 : parts & kC ? 2 : 1;
      if (std::has_single_bit(parts)) bit[carrier] = own[carrier]++;
      for (const std::size_t qubit : check) {
        flips[qubit] |= std::size_t{1} << bit[thirds.part[qubit]];
        flip_bit(keys[qubit], 32 * carrier + bit[carrier]);
      }
    }
    for (std::size_t qubit = 0; qubit < flips.size(); ++qubit) {
      columns[thirds.part[qubit]].push_back({flips[qubit], 1});
    }
    auto* table = reinterpret_cast<Weight*>(store_.data());
    for (unsigned part = 0; part < 3; table += std::size_t{1} << shape_.bits[part++]) {
      tabulate(columns[part], table, shape_.bits[part], poll);
      tables_[part] = table;
    }

    keys = multiply(left_inverse(sector.syndromes), keys);
    const BitMatrix even = *even_classes(sector), fallback = sector.fallback_classes();
    for (std::size_t check = 0; check < keys.size(); ++check) {
      keys[check][1] |= (*even[check] | *fallback[check] << 1) << 32;
    }
    to_key_.emplace(keys);
  }

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    constexpr std::size_t kBlock = 256, kAhead = 6;
    const Kernel kernel = fastest_kernel();
    Word keys[2 * kBlock];
    for (std::size_t done = 0; done < count; done += kBlock) {
      const std::size_t size = std::min(kBlock, count - done);
      to_key_->apply(syndromes + done * to_key_->input_words(), size, keys);
      for (std::size_t i = 0; i < size; ++i) {
        if (i + kAhead < size) fetch(keys + 2 * (i + kAhead));
        const std::size_t weight = (this->*kernel)(keys + 2 * i), both = half_of(keys + 2 * i, 3);
        classes[done + i] = weight <= radius_ ? (weight ^ both) & 1 : both >> 1;
      }
    }
  }
  std::string method() const override { return "third tables"; }
  double cost() const override { return 30 + (1 << (shape_.x + shape_.z)) / 2.; }

 private:
  // A key is two words, whose halves are an index into each table, and then the two classes.
  static std::size_t half_of(const Word* key, unsigned which) {
    return static_cast<std::uint32_t>(key[which / 2] >> 32 * (which % 2));
  }

  SHOREC_INLINE void fetch(const Word* key) const {
    for (unsigned part = 0; part < 3; ++part) {
      const std::size_t size = std::size_t{1} << shape_.shared[part];
      const Weight* const row = tables_[part] + (half_of(key, part) & -size);
      for (std::size_t at = 0; at < size; at += 64) prefetch(row + at);
    }
  }

  Weight least_weight(const Word* key) const {
    const std::size_t a = half_of(key, 0), c = half_of(key, 2), xs = std::size_t{1} << shape_.x;
    const Weight* const b = tables_[1] + half_of(key, 1);
    Weight least = 255;
    for (std::size_t z = 0; z >> shape_.z == 0; ++z) {
      Weight third[kLanes];
      for (std::size_t y = 0; y < kLanes; ++y) third[y] = tables_[2][c ^ (z * kLanes + y)];
      for (std::size_t x = 0; x < xs; ++x) {
        const Weight first = tables_[0][a ^ (z * xs + x)];
#pragma GCC unroll 1  // Left as a loop, it becomes one vector.
        for (std::size_t y = 0; y < kLanes; ++y) {
          least = std::min<Weight>(least, first + b[x * kLanes + y] + third[y]);
        }
      }
    }
    return least;
  }

#if SHOREC_HAS_AVX2
  // A vector holds every y for two values of x. Byte shuffles do the XORs within a row.
  template <std::size_t kXs>
  SHOREC_AVX2 Weight least_weight_avx2(const Word* key) const {
    using avx2::twice;
    const std::size_t a = half_of(key, 0), c = half_of(key, 2);
    const Weight* const b = tables_[1] + half_of(key, 1);
    const __m256i ys = _mm256_set_epi64x(0x0f0e0d0c0b0a0908, 0x0706050403020100, 0x0f0e0d0c0b0a0908,
                                         0x0706050403020100) ^
                       _mm256_set1_epi8(c % kLanes);
    const __m256i pair =
        _mm256_set_m128i(_mm_set1_epi8(1), _mm_setzero_si128()) ^ _mm256_set1_epi8(a % kXs);
    __m256i picks[kXs / 2], best = _mm256_set1_epi8(-1);
    for (std::size_t x = 0; x < kXs; x += 2) picks[x / 2] = pair ^ _mm256_set1_epi8(x);
    for (std::size_t z = 0; z >> shape_.z == 0; ++z) {
      const __m256i first = twice(tables_[0] + ((a & -kXs) ^ z * kXs));
      __m256i two = _mm256_set1_epi8(-1);
      for (std::size_t x = 0; x < kXs; x += 2) {
        const __m256i second = avx2::load(b + x * kLanes);
        two =
            _mm256_min_epu8(two, _mm256_add_epi8(_mm256_shuffle_epi8(first, picks[x / 2]), second));
      }
      const __m256i third =
          _mm256_shuffle_epi8(twice(tables_[2] + ((c & -kLanes) ^ z * kLanes)), ys);
      best = _mm256_min_epu8(best, _mm256_add_epi8(two, third));
    }
    __m128i least = _mm_min_epu8(_mm256_castsi256_si128(best), _mm256_extracti128_si256(best, 1));
    least = _mm_minpos_epu16(_mm_min_epu8(least, _mm_srli_epi16(least, 8)));
    return static_cast<Weight>(_mm_cvtsi128_si32(least));
  }
#endif

  using Kernel = Weight (ThirdTables::*)(const Word*) const;
  Kernel fastest_kernel() const {
#if SHOREC_HAS_AVX2
    if (use_avx2() && shape_.x == 2) return &ThirdTables::least_weight_avx2<4>;
    if (use_avx2() && shape_.x == 3) return &ThirdTables::least_weight_avx2<8>;
    if (use_avx2() && shape_.x == 4) return &ThirdTables::least_weight_avx2<16>;
#endif
    return &ThirdTables::least_weight;
  }

  Shape shape_;
  std::size_t radius_;
  AlignedWords store_;
  std::array<const Weight*, 3> tables_;
  std::optional<LinearMap> to_key_;
};

}  // namespace

std::optional<Thirds> plan_third_tables(const Sector& sector) {
  if (sector.letters != 1 || sector.logicals() != 1 || sector.checks() > 3 * (kMaxBits - kYBits) ||
      sector.qubits() > 4 * sector.checks() || !even_classes(sector)) {
    return std::nullopt;
  }
  const Thirds found = best_thirds(sector);
  std::optional<Thirds> best;
  std::array<unsigned, 3> names{0, 1, 2};
  const auto cost = [](const Shape& shape) {
    return std::tuple(shape.x + shape.z, shape.bytes(), shape.z);
  };
  do {
    const Thirds thirds = renamed(found, names);
    if (Shape(thirds).fits() && (!best || cost(Shape(thirds)) < cost(Shape(*best)))) best = thirds;
  } while (std::ranges::next_permutation(names).found);
  return best;
}

std::unique_ptr<Solver> make_third_tables(const Sector& sector, const Thirds& thirds,
                                          std::size_t radius, const Poll& poll) {
  return std::make_unique<ThirdTables>(sector, thirds, radius, poll);
}

}  // namespace shorec::recovery
