// Random counts: binomial, multinomial and Poisson.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/random/random.h"

namespace shorec {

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
