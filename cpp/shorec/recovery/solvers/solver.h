#pragma once

#include <cstddef>
#include <string>

#include "shorec/gf2/bits.h"
#include "shorec/poll.h"

namespace shorec::recovery {

// A radius that no error exceeds.
constexpr std::size_t kAnyWeight = static_cast<std::size_t>(-1);

// Finds, for syndromes of one sector, the class of a lightest error. If that error is heavier than
// the radius that the solver was made for, it gives the sector's fallback class instead.
class Solver {
 public:
  virtual ~Solver() = default;

  // Syndromes and classes are as wide as the rows of the sector's.
  virtual void solve(const Word* syndromes, std::size_t count, Word* classes) const = 0;

  virtual std::string method() const = 0;

  // Rough nanoseconds for one syndrome: a function of the sector, never a measurement.
  virtual double cost() const = 0;
};

}  // namespace shorec::recovery
