#pragma once

#include <cstdint>

#include "shorec/sampling/random.h"

namespace shorec {

// An exact binomial variate, in O(log trials) steps. std::binomial_distribution would tie a seed's
// counts to one standard library.
std::uint64_t binomial(Random& random, std::uint64_t trials, double p);

}  // namespace shorec
