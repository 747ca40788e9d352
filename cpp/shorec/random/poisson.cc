#include "shorec/random/poisson.h"

#include <cmath>
#include <numbers>

#include "shorec/random/gaps.h"

namespace shorec {
namespace {

// std::lgamma writes to a global, so threads may not share it.
double log_factorial(double k) {
  double shift = 1, x = k + 1;
  for (; x < 30; ++x) shift *= x;
  const double y = 1 / (x * x);
  const double series = (1. / 12 - y * (1. / 360 - y * (1. / 1260 - y / 1680))) / x;
  return (x - 0.5) * std::log(x) - x + std::log(std::sqrt(2 * std::numbers::pi) / shift) + series;
}

std::uint64_t by_inversion(Random& random, double mean) {
  double left = unit_interval(random.next()), term = std::exp(-mean);
  std::uint64_t count = 0;
  // Rounding can leave a little over when the terms have run out.
  for (; (left -= term) > 0 && term > 0x1p-60; term *= mean / count) ++count;
  return count;
}

// Hoermann, "The transformed rejection method for generating Poisson random variables" (1993).
std::uint64_t by_rejection(Random& random, double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean), a = 0.02483 * b - 0.059;
  while (true) {
    const double u = unit_interval(random.next()) - 0.5, v = unit_interval(random.next());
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

std::uint64_t poisson(Random& random, double mean) {
  if (mean <= 0) return 0;
  return mean < 10 ? by_inversion(random, mean) : by_rejection(random, mean);
}

}  // namespace shorec
