#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "shorec/random/distributions.h"

namespace shorec {
namespace {

// The share of all words that pick each outcome. Between two probes the outcome changes once at
// most, as they lie at the ends of one column.
std::vector<double> shares_of_words(const std::vector<AliasColumn>& columns) {
  const auto count = static_cast<std::uint32_t>(columns.size());
  const auto first_word = [](Word low, Word high, auto holds) {
    while (low < high) {
      const Word middle = low + (high - low) / 2;
      holds(middle) ? high = middle : low = middle + 1;
    }
    return low;
  };
  const auto outcome = [&](Word word) { return pick(columns.data(), count, word); };
  std::vector<double> shares(count);
  for (Word start = 0, c = 0; c < count; ++c) {
    const Word end = first_word(start, ~Word{0}, [&](Word w) { return scale_down(w, count) > c; });
    const Word turn = first_word(start, end, [&](Word w) { return outcome(w) != outcome(start); });
    shares[outcome(start)] += (turn - start) * 0x1p-64;
    shares[outcome(end - 1)] += (end - turn) * 0x1p-64;
    start = end;
  }
  return shares;
}

TEST(Alias, EachOutcomeGetsItsShareOfAllWords) {
  std::vector<double> many;
  for (int i = 0; i < 1000; ++i) many.push_back(std::pow(1.01, i * 37 % 1000));
  const std::vector<std::vector<double>> cases = {
      {3}, {1, 1, 1}, {0, 2, 0, 1}, {1e-12, 1, 0.3}, {1e-300, 3e-300}, std::vector(15, 1e-3 / 15),
      many};
  for (const auto& weights : cases) {
    const std::vector<double> shares = shares_of_words(alias_table(weights));
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (std::size_t i = 0; i < weights.size(); ++i) {
      EXPECT_NEAR(shares[i], weights[i] / total, 1e-6 * weights[i] / total)
          << weights.size() << " " << i;
    }
  }
}

TEST(Alias, ScalingDownCutsTheWordsEvenly) {
  EXPECT_EQ(scale_down(0, 15), 0u);
  EXPECT_EQ(scale_down(~Word{0} / 3, 3), 0u);
  EXPECT_EQ(scale_down(~Word{0} / 3 + 1, 3), 1u);
  EXPECT_EQ(scale_down(~Word{0}, ~0u), ~0u - 1);
}

}  // namespace
}  // namespace shorec
