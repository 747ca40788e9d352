
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <vector>

#include "shorec/random/random.h"

namespace shorec {
namespace {

// Random words, and words at every scale of both ends. Their count fills no whole vector.
std::vector<Word> probes() {
  std::vector<Word> words(4096);
  Random(1, 0).fill(words.data(), words.size());
  for (int bit = 0; bit < 64; ++bit) {
    words.push_back(words[bit] >> bit);
    words.push_back(~(words[bit] >> bit));
  }
  words.insert(words.end(), {0, ~Word{0}, Word{1} << 63});
  return words;
}

// Runs `make` on both instruction sets, which must agree.
template <class Make>
std::vector<std::int64_t> gaps_from(std::size_t count, Make make) {
  std::vector<std::int64_t> portable(count), vectorised(count);
  set_portable(true);
  make(portable.data());
  set_portable(false);
  make(vectorised.data());
  EXPECT_EQ(portable, vectorised);
  return portable;
}

std::vector<std::int64_t> geometric(double hazard, const std::vector<Word>& words) {
  return gaps_from(words.size(), [&](std::int64_t* gaps) {
    geometric_gaps(hazard, words.data(), words.size(), gaps);
  });
}

void expect_floor(std::int64_t gap, double exact) {
  constexpr double kTolerance = 1e-14, kLimit = kNever;
  EXPECT_GE(gap, std::floor(std::min(exact * (1 - kTolerance), kLimit)));
  EXPECT_LE(gap, std::floor(std::min(exact * (1 + kTolerance), kLimit)));
}

TEST(Gaps, TheUnitIntervalIsOpenAndSymmetric) {
  EXPECT_EQ(unit_interval(0), 0x1p-53);
  EXPECT_EQ(unit_interval(~Word{0}), 1 - 0x1p-53);
}

TEST(Gaps, AgreeWithTheStandardLogarithm) {
  const std::vector<Word> words = probes();
  for (double hazard : {30., 0.7, 1e-3, 1e-7, 1e-12, 1e-15, 1e-300}) {
    const std::vector<std::int64_t> gaps = geometric(hazard, words);
    for (std::size_t i = 0; i < words.size() && !HasFailure(); ++i) {
      SCOPED_TRACE(testing::Message() << "hazard " << hazard << ", word " << words[i]);
      expect_floor(gaps[i], -std::log(unit_interval(words[i])) / hazard);
    }
  }
}

TEST(Gaps, AreZeroWhenEverySlotIsHit) {
  const auto gaps = geometric(std::numeric_limits<double>::infinity(), probes());
  EXPECT_EQ(gaps, std::vector<std::int64_t>(gaps.size(), 0));
}

TEST(Gaps, TruncatedOnesInvertTheDistribution) {
  const std::vector<Word> words = probes();
  for (double hazard : {0.5, 1e-3, 1e-7, 1e-12, 1e-18, 1e-200}) {
    const auto length = [&](std::size_t i) {
      return 1 + std::int64_t(i % (hazard > 0.1 ? 12 : 5000));
    };
    std::vector<double> chances;
    for (std::size_t i = 0; i < words.size(); ++i)
      chances.push_back(-std::expm1(-hazard * length(i)));
    const auto gaps = gaps_from(words.size(), [&](std::int64_t* out) {
      truncated_gaps(hazard, words.data(), chances.data(), words.size(), out);
    });
    for (std::size_t i = 0; i < words.size() && !HasFailure(); ++i) {
      SCOPED_TRACE(testing::Message() << "hazard " << hazard << ", word " << words[i]);
      const double exact = -std::log1p(-unit_interval(words[i]) * chances[i]) / hazard;
      EXPECT_GE(gaps[i], std::floor(exact * (1 - 1e-12)));
      EXPECT_LE(gaps[i], std::floor(exact * (1 + 1e-12)));
    }
  }
}

}  // namespace
}  // namespace shorec
