// A table with the class of a lightest error for every syndrome.
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {
namespace {

constexpr std::size_t kMaxChecks = 24;
constexpr std::size_t kMaxTableBits = std::size_t{1} << 29;

SHOREC_INLINE void look_up(const ClassTable& table, const Word* syndromes, std::size_t count,
                           Word* classes) {
  const Word* const data = table.data();
  const std::size_t words = table.words(), log_width = table.log_width();
  if (words > 1) {
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(data + syndromes[i] * words, words, classes + i * words);
    }
  } else if (log_width == 6) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) classes[i] = data[syndromes[i]];
  } else {
    const Word mask = table.mask();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t bit = syndromes[i] << log_width;
      classes[i] = (data[bit / 64] >> (bit % 64)) & mask;
    }
  }
}

class OneTable final : public Solver {
 public:
  OneTable(ClassTable table, double cost) : table_(std::move(table)), cost_(cost) {}

  void solve(const Word* syndromes, std::size_t count, Word* classes) const override {
    on_best_cpu([&]() SHOREC_INLINED { look_up(table_, syndromes, count, classes); });
  }
  std::string method() const override { return "one table"; }
  double cost() const override { return cost_; }

 private:
  ClassTable table_;
  double cost_;
};

void fill_past_radius(const Sector& sector, LeastWeights& least) {
  const BitMatrix fallback = sector.fallback_classes();
  for (std::size_t word = 0; word < fallback.words(); ++word) {
    Word value = 0;
    for (std::size_t i = 1; i < least.weights.size(); ++i) {
      // In Gray code order each syndrome differs from the last in one check.
      const std::size_t syndrome = i ^ (i >> 1);
      value ^= fallback[std::countr_zero(i)][word];
      if (least.weights[syndrome] == LeastWeights::kPastRadius) {
        least.classes.add(syndrome, word, value);
      }
    }
  }
}

}  // namespace

LeastWeights least_weights(const Sector& sector, std::size_t radius, const Poll& poll) {
  constexpr std::uint8_t kUnseen = LeastWeights::kPastRadius;
  constexpr std::size_t kPollEvery = 1 << 14;
  const std::size_t size = std::size_t{1} << sector.checks();
  const BitMatrix steps = sector.single_errors(sector.syndromes);
  const BitMatrix step_classes = sector.single_errors(sector.classes);
  const std::size_t step_count = steps.size();
  const Word* const step = steps[0];

  LeastWeights least{std::vector<std::uint8_t>(size, kUnseen),
                     ClassTable(sector.checks(), sector.logicals())};
  std::uint8_t* const weights = least.weights.data();
  weights[0] = 0;
  std::size_t unseen = size - 1, frontier = 1;
  for (std::uint8_t weight = 0; weight < radius && unseen && frontier; ++weight) {
    // Once the frontier is large, the unseen syndromes find it in fewer steps than it finds them.
    const bool inward = 3 * frontier > unseen;
    frontier = 0;
    const auto reach = [&](std::size_t from, std::size_t by) {
      const std::size_t to = from ^ step[by];
      weights[to] = weight + 1;
      for (std::size_t word = 0; word < least.classes.words(); ++word) {
        least.classes.add(to, word, least.classes.get(from, word) ^ step_classes[by][word]);
      }
      ++frontier;
    };
    for (std::size_t syndrome = 0; syndrome < size; ++syndrome) {
      if (syndrome % kPollEvery == 0) poll();
      if (weights[syndrome] != (inward ? kUnseen : weight)) continue;
      for (std::size_t by = 0; by < step_count; ++by) {
        const std::size_t other = syndrome ^ step[by];
        if (weights[other] != (inward ? weight : kUnseen)) continue;
        reach(inward ? other : syndrome, by);
        if (inward) break;
      }
    }
    unseen -= frontier;
  }
  return least;
}

bool one_table_fits(const Sector& sector) {
  return sector.checks() <= kMaxChecks && sector.logicals() <= kMaxTableBits >> sector.checks();
}

std::unique_ptr<Solver> make_one_table(const Sector& sector, std::size_t radius, const Poll& poll) {
  LeastWeights least = least_weights(sector, radius, poll);
  if (radius != kAnyWeight) fill_past_radius(sector, least);
  const double cost = (sector.checks() <= 20 ? 1.0 : 4.0) * sector.classes.words();
  return std::make_unique<OneTable>(std::move(least.classes), cost);
}

}  // namespace shorec::recovery
