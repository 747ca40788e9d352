#pragma once

#include <cstdint>

#include "shorec/random/random.h"

namespace shorec {

// An exact Poisson variate, in a bounded number of steps on average.
std::uint64_t poisson(Random& random, double mean);

}  // namespace shorec
