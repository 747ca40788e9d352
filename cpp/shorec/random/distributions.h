// Exact draws from discrete distributions.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shorec/random/random.h"

namespace shorec {

// Walker's alias method: one random word picks among weighted outcomes, with no branch.
struct AliasColumn {
  Word threshold;
  std::uint32_t outcome[2];  // Below the threshold, and from it on.
};

// floor(count * word / 2^64): uniform in [0, count). The count is below 2^32.
SHOREC_INLINE Word scale_down(Word word, Word count) {
#if defined(__SIZEOF_INT128__)
  return static_cast<Word>((static_cast<__uint128_t>(word) * count) >> 64);
#else
  return ((word >> 32) * count + ((word & 0xffffffff) * count >> 32)) >> 32;
#endif
}

SHOREC_INLINE std::uint32_t pick(const AliasColumn* columns, std::uint32_t count, Word word) {
  const AliasColumn& column = columns[scale_down(word, count)];
  return column.outcome[word * count >= column.threshold];
}

// A column in one word, for hot tables of up to 2^16 outcomes. The low 16 bits of its threshold
// give way to the outcome from there on. The outcome below it is the column's own number.
constexpr std::size_t kMaxPackedColumns = 1 << 16;

constexpr Word packed(const AliasColumn& column) {
  return column.threshold / kMaxPackedColumns * kMaxPackedColumns + column.outcome[1];
}

SHOREC_INLINE std::uint16_t pick(const Word* columns, Word count, Word word) {
  const Word own = scale_down(word, count), column = columns[own];
  return static_cast<std::uint16_t>(column ^ ((column ^ own) & all_if(word * count < column)));
}

// One column for each weight. The weights must have a positive sum.
std::vector<AliasColumn> alias_table(std::span<const double> weights);

// Random counts: binomial, multinomial and Poisson.

// An exact binomial variate, in O(log trials) steps. std::binomial_distribution would tie a seed's
// counts to one standard library.
std::uint64_t binomial(Random& random, std::uint64_t trials, double p);

// Deals trials out to weighted categories, exactly.
class Multinomial {
 public:
  explicit Multinomial(const std::vector<double>& weights);

  std::vector<std::uint64_t> draw(Random& random, std::uint64_t trials) const;

 private:
  struct Step {
    std::size_t category;
    double share;  // Its probability, given this category or a later one.
  };
  std::vector<Step> steps_;
};

// An exact Poisson variate, in a bounded number of steps on average.
std::uint64_t poisson(Random& random, double mean);

}  // namespace shorec
