#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "shorec/random/distributions.h"

namespace shorec {
namespace {

constexpr double kBound = 4.5;

TEST(Binomial, CertainOutcomes) {
  Random random(1, 0);
  EXPECT_EQ(binomial(random, 0, 0.5), 0u);
  EXPECT_EQ(binomial(random, 1ull << 50, 0), 0u);
  EXPECT_EQ(binomial(random, 1ull << 50, 1e-300), 0u);
  EXPECT_EQ(binomial(random, 1ull << 50, 1), 1ull << 50);
}

TEST(Binomial, FollowsTheExactDistribution) {
  constexpr int kDraws = 100'000;
  const std::pair<std::uint64_t, double> cases[] = {
      {1, 0.3}, {20, 0.5}, {17, 0.97}, {40, 0.45}, {300, 0.8}, {10'000'000'000'000, 3e-12}};
  for (const auto& [trials, p] : cases) {
    Random random(2, trials);
    std::vector<double> seen(301);
    for (int i = 0; i < kDraws; ++i) ++seen.at(binomial(random, trials, p));
    double chance = std::exp(trials * std::log1p(-p)), below = 0, seen_below = 0;
    for (std::size_t k = 0; k < std::min<std::uint64_t>(trials, seen.size()); ++k) {
      below += chance;
      seen_below += seen[k];
      // Two more, for the tails, where the counts are too few to be normal.
      const double spread = std::sqrt(kDraws * below * std::abs(1 - below));
      EXPECT_NEAR(seen_below, kDraws * below, kBound * spread + 2) << trials << " " << k;
      chance *= (trials - k) / (k + 1.) * p / (1 - p);
    }
  }
}

TEST(Binomial, HugeCountsAreNormal) {
  constexpr int kDraws = 20'000;
  constexpr std::uint64_t kTrials = 1ull << 50;
  for (double p : {1e-9, 0.3, 0.5, 1 - 1e-6}) {
    Random random(3, 0);
    double moments[3] = {};
    for (int i = 0; i < kDraws; ++i) {
      const double z =
          (binomial(random, kTrials, p) - kTrials * p) / std::sqrt(kTrials * p * (1 - p));
      moments[0] += z / kDraws;
      moments[1] += z * z / kDraws;
      moments[2] += z * z * z * z / kDraws;
    }
    EXPECT_NEAR(moments[0], 0, kBound * std::sqrt(1. / kDraws)) << p;
    EXPECT_NEAR(moments[1], 1, kBound * std::sqrt(2. / kDraws)) << p;
    EXPECT_NEAR(moments[2], 3, kBound * std::sqrt(96. / kDraws)) << p;
  }
}

TEST(Multinomial, DealsEveryTrialAndKeepsRareCategories) {
  constexpr int kDraws = 2000;
  constexpr std::uint64_t kTrials = 1ull << 50;
  const std::vector<double> weights = {1, 0, 2e-16, 0.5, 1e-9, 0.5, 0};
  const Multinomial split(weights);
  Random random(4, 0);
  std::vector<double> excess(weights.size());
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (int draw = 0; draw < kDraws; ++draw) {
    const auto members = split.draw(random, kTrials);
    ASSERT_EQ(std::accumulate(members.begin(), members.end(), std::uint64_t{0}), kTrials);
    for (std::size_t i = 0; i < weights.size(); ++i)
      excess[i] += members[i] - kTrials * (weights[i] / total);
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double p = weights[i] / total;
    EXPECT_NEAR(excess[i], 0, kBound * std::sqrt(p * (1 - p) * kTrials * kDraws)) << i;
  }
}

}  // namespace
}  // namespace shorec
