#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "shorec/batch/strikes/fourier.h"
#include "shorec/random/distributions.h"

namespace shorec {
namespace {

TEST(Poisson, HasTheRightProbabilities) {
  constexpr int kDraws = 400'000;
  for (const double mean : {1e-3, 0.7, 9.99, 10.0, 31.4, 2500.0}) {
    Random random(1, static_cast<std::uint64_t>(mean));
    std::map<std::uint64_t, int> seen;
    for (int i = 0; i < kDraws; ++i) ++seen[poisson(random, mean)];
    double below = 0, expected = 0;
    for (std::uint64_t k = 0; k < mean + 8 * std::sqrt(mean) + 8; ++k) {
      const double own = kDraws * std::exp(k * std::log(mean) - mean - std::lgamma(k + 1.));
      EXPECT_NEAR(seen[k], own, 5 * std::sqrt(own) + 3) << mean << " " << k;
      below += seen[k], expected += own;
      EXPECT_NEAR(below, expected, 2.5 * std::sqrt(kDraws)) << mean << " " << k;
    }
  }
  Random random(1, 0);
  EXPECT_EQ(poisson(random, 0), 0u);
}

TEST(Fourier, GivesTheRatesOfKnownChannels) {
  for (const double p : {1e-20, 1e-3, 0.4}) {
    std::vector<double> flip{0, p}, depolarizing{0, p / 3, p / 3, p / 3};
    ASSERT_TRUE(to_rates(flip) && to_rates(depolarizing));
    EXPECT_NEAR(flip[1] / (-std::log1p(-2 * p) / 2), 1, 1e-14);
    EXPECT_NEAR(depolarizing[2] / (-std::log1p(-4 * p / 3) / 4), 1, 1e-14);
    to_probabilities(depolarizing);
    EXPECT_NEAR(depolarizing[3] / (p / 3), 1, 1e-14);
  }
  std::vector<double> never_y{0, 0.1, 0.1, 0}, certain{0, 1};
  ASSERT_TRUE(to_rates(never_y));
  EXPECT_LT(never_y[3], 0);
  EXPECT_FALSE(to_rates(certain));
}

TEST(PackedAlias, PicksAsThePlainOneDoes) {
  const std::vector<AliasColumn> columns = alias_table(std::vector{0.5, 0.0, 3.0, 1e-3, 1.0});
  std::vector<Word> words;
  for (const AliasColumn& column : columns) words.push_back(packed(column));
  Random random(2, 0);
  for (int i = 0; i < 100'000; ++i) {
    const Word word = random.next();
    ASSERT_EQ(pick(words.data(), 5, word), pick(columns.data(), 5, word));
  }
}

}  // namespace
}  // namespace shorec
