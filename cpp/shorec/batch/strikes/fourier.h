// Distributions over a small group of bit vectors, and their Fourier transforms.
//
// The transform of a distribution P is phi(c) = sum over g of P(g) (-1)^(c.g). That of a sum of
// independent vectors is the product of theirs. If each g falls a Poisson number of times, with
// mean rate(g), then log phi(c) = sum over g of rate(g) ((-1)^(c.g) - 1). So the rates are the
// inverse transform of log phi.
#pragma once

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "shorec/gf2/bit_matrix.h"

namespace shorec {

// Numbers the sums of some vectors, so that the number of a sum is the XOR of their numbers.
class SmallGroup {
 public:
  static constexpr std::size_t kMaxRank = 16;

  explicit SmallGroup(std::size_t words) : basis_(0, 64 * words), rest_(words) {}

  std::size_t rank() const { return basis_.size(); }
  bool too_large() const { return rank() > kMaxRank; }

  // The group grows if the vector is new. Once it is too large, numbers mean nothing.
  std::size_t number(const Word* vector) {
    if (too_large()) return 0;
    std::copy_n(vector, rest_.size(), rest_.data());
    std::size_t number = 0;
    for (std::size_t i = 0; i < rank(); ++i) {
      if (!get_bit(rest_.data(), first_bit(basis_[i], rest_.size()))) continue;
      xor_into(rest_.data(), basis_[i], rest_.size());
      number |= std::size_t{1} << i;
    }
    if (first_bit(rest_.data(), rest_.size()) == kNoBit) return number;
    basis_.push_back(rest_.data());
    return number | std::size_t{1} << (rank() - 1);
  }

  // It lasts until the next call.
  const Word* member(Word number) {
    std::ranges::fill(rest_, 0);
    for_each_bit(&number, 1, [&](auto i) { xor_into(rest_.data(), basis_[i], rest_.size()); });
    return rest_.data();
  }

 private:
  BitMatrix basis_;
  std::vector<Word> rest_;
};

// The Walsh-Hadamard transform. Done twice, it multiplies by the size.
inline void transform(std::span<double> values) {
  for (std::size_t half = 1; half < values.size(); half *= 2) {
    for (std::size_t start = 0; start < values.size(); start += 2 * half) {
      for (std::size_t i = start; i < start + half; ++i) {
        const double low = values[i], high = values[i + half];
        values[i] = low + high;
        values[i + half] = low - high;
      }
    }
  }
}

// Turns probabilities into phi - 1, and rates into log phi. Entry 0 is not read. Leaving out the 1
// keeps the digits of small probabilities.
inline void transform_less_one(std::span<double> values) {
  values[0] = -std::accumulate(values.begin() + 1, values.end(), 0.0);
  transform(values);
}

// The inverse of transform_less_one, but for entry 0. What is no more than rounding becomes zero.
inline void transform_back(std::span<double> values) {
  constexpr double kRounding = 1e-15;
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  transform(values);
  for (double& value : values) {
    value /= values.size();
    if (std::abs(value) < kRounding * largest) value = 0;
  }
  values[0] = 0;
}

// Turns probabilities into rates, which may be negative. False if phi is not clearly positive, and
// so has no logarithm.
inline bool to_rates(std::span<double> values) {
  transform_less_one(values);
  for (double& value : values) {
    if (value < 1e-3 - 1) return false;
    value = std::log1p(value);
  }
  transform_back(values);
  return true;
}

inline void to_probabilities(std::span<double> rates) {
  transform_less_one(rates);
  for (double& value : rates) value = std::expm1(value);
  transform_back(rates);
}

}  // namespace shorec
