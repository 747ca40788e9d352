// Each half of a cut has a table of least weights by its own checks and the checks that cross. A
// lightest error is the best of the ways in which the halves can share the crossing checks: the
// least entry in the sum of two rows.
#include "shorec/gf2/linear_map.h"
#include "shorec/recovery/solvers/least_weights.h"
#include "shorec/recovery/solvers/row_pairs.h"
#include "shorec/recovery/solvers/solvers.h"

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

BitMatrix select(const BitMatrix& columns, const std::vector<std::size_t>& qubits) {
  BitMatrix rows(0, columns.bits());
  for (const std::size_t qubit : qubits) rows.push_back(columns[qubit]);
  return rows;
}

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
    const BitMatrix syndromes = multiply(select(sector.syndromes, cut.halves[half]), coordinates);
    const Sector part{1, multiply(syndromes, in_half[half]),
                      select(sector.classes, cut.halves[half])};
    lines[half] = tabulate(part, crossing, row, poll);
  }

  BitMatrix keys = multiply(coordinates, in_key);
  const BitMatrix fallback = sector.fallback_classes();
  for (std::size_t check = 0; check < checks; ++check) {
    *keys[check] |= *fallback[check];
  }
  return std::make_unique<HalfTables>(LinearMap(keys), std::move(lines), row, radius);
}

}  // namespace shorec::recovery
