// Random words, from Blackman and Vigna's xoshiro256++ run in several lanes at once.
#pragma once

#include <cstddef>
#include <cstdint>

#include "shorec/gf2/bits.h"

namespace shorec {

class Random {
 public:
  static constexpr std::size_t kLanes = 8;

  // Each pair (seed, stream) gives its own sequence.
  Random(std::uint64_t seed, std::uint64_t stream);

  // Writes `count` words, which must be a multiple of kLanes.
  void fill(Word* words, std::size_t count);

  Word next() {
    if (spare_count_ == 0) fill(spare_, spare_count_ = kLanes);
    return spare_[--spare_count_];
  }

 private:
  Word state_[4][kLanes];
  Word spare_[kLanes];
  std::size_t spare_count_ = 0;
};

}  // namespace shorec
