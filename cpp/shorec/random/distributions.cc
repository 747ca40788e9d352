#include "shorec/random/distributions.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace shorec {
namespace {

double uniform(Random& random) { return unit_interval(random.next()); }

double normal(Random& random) {
  const double radius = std::sqrt(-2 * std::log(uniform(random)));
  return radius * std::cos(2 * std::numbers::pi * uniform(random));
}

// Marsaglia and Tsang's method, with the test rearranged to keep its digits at a huge shape.
double gamma(Random& random, double shape) {
  const double d = shape - 1. / 3;
  while (true) {
    const double x = normal(random), y = x / std::sqrt(9 * d);
    if (y <= -1) continue;
    const double log_chance = x * x / 2 + d * (3 * (std::log1p(y) - y) - y * y * (3 + y));
    if (std::log(uniform(random)) < log_chance) return d * (1 + y) * (1 + y) * (1 + y);
  }
}

// std::lgamma writes to a global, so threads may not share it.
double log_factorial(double k) {
  double shift = 1, x = k + 1;
  for (; x < 30; ++x) shift *= x;
  const double y = 1 / (x * x);
  const double series = (1. / 12 - y * (1. / 360 - y * (1. / 1260 - y / 1680))) / x;
  return (x - 0.5) * std::log(x) - x + std::log(std::sqrt(2 * std::numbers::pi) / shift) + series;
}

std::uint64_t by_inversion(Random& random, double mean) {
  double left = uniform(random), term = std::exp(-mean);
  std::uint64_t count = 0;
  // Rounding can leave a little over when the terms have run out.
  for (; (left -= term) > 0 && term > 0x1p-60; term *= mean / count) ++count;
  return count;
}

// Hoermann, "The transformed rejection method for generating Poisson random variables" (1993).
std::uint64_t by_rejection(Random& random, double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean), a = 0.02483 * b - 0.059;
  while (true) {
    const double u = uniform(random) - 0.5, v = uniform(random);
    const double edge = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return static_cast<std::uint64_t>(k);
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    const double height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
    if (std::log(height) <= k * std::log(mean) - mean - log_factorial(k)) {
      return static_cast<std::uint64_t>(k);
    }
  }
}

}  // namespace

std::vector<AliasColumn> alias_table(std::span<const double> weights) {
  const auto count = static_cast<std::uint32_t>(weights.size());
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<AliasColumn> columns(count);
  std::vector<double> share(count);
  std::vector<std::uint32_t> light, heavy;
  for (std::uint32_t i = 0; i < count; ++i) {
    columns[i] = {0, {i, i}};
    share[i] = weights[i] / total * count;
    (share[i] < 1 ? light : heavy).push_back(i);
  }
  // Whatever is left when either list runs out has a share of one, but for rounding.
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t own = light.back(), donor = heavy.back();
    light.pop_back();
    columns[own] = {static_cast<Word>(std::max(share[own], 0.0) * 0x1p64), {own, donor}};
    share[donor] -= 1 - share[own];
    if (share[donor] < 1) {
      heavy.pop_back();
      light.push_back(donor);
    }
  }
  return columns;
}

std::uint64_t binomial(Random& random, std::uint64_t trials, double p) {
  // The count of uniform numbers below p. Draw one of them by its rank, which is a beta variate,
  // and go on with those on the side where p lies. The rank expected at p leaves few to count.
  std::uint64_t successes = 0;
  while (p < 1 && trials * p > 16) {
    const auto rank = static_cast<std::uint64_t>(trials * p);
    const double below = gamma(random, static_cast<double>(rank));
    const double pivot = below / (below + gamma(random, static_cast<double>(trials + 1 - rank)));
    if (pivot < p) {
      successes += rank;
      trials -= rank;
      p = (p - pivot) / (1 - pivot);
    } else {
      return successes + (rank - 1) - binomial(random, rank - 1, (pivot - p) / pivot);
    }
  }
  if (p >= 1) return successes + trials;
  if (p <= 0) return successes;
  const double log_miss = std::log1p(-p);
  for (double left = static_cast<double>(trials);; ++successes) {
    left -= std::floor(std::log(uniform(random)) / log_miss) + 1;
    if (left < 0) return successes;
  }
}

Multinomial::Multinomial(const std::vector<double>& weights) {
  for (double weight : weights) steps_.push_back({steps_.size(), weight});
  // Rare categories go first, so that no small probability is found by subtraction.
  std::ranges::stable_sort(steps_, {}, &Step::share);
  double later = 0;
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    later += step->share;
    step->share /= later;
  }
}

std::vector<std::uint64_t> Multinomial::draw(Random& random, std::uint64_t trials) const {
  std::vector<std::uint64_t> members(steps_.size());
  for (const auto& [category, share] : steps_) {
    members[category] = binomial(random, trials, share);
    trials -= members[category];
  }
  return members;
}

std::uint64_t poisson(Random& random, double mean) {
  if (mean <= 0) return 0;
  return mean < 10 ? by_inversion(random, mean) : by_rejection(random, mean);
}

}  // namespace shorec
