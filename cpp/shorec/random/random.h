// Random words, from Blackman and Vigna's xoshiro256++ run in several lanes at once.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "shorec/cpu.h"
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

// Geometric gaps: how many slots pass before the next one is hit.

// Longer than any shot. Gaps are cut off here.
constexpr std::int64_t kNever = std::int64_t{1} << 50;

// One of 2^52 evenly spaced numbers strictly between 0 and 1.
SHOREC_INLINE double unit_interval(Word word) {
  return std::bit_cast<double>(word >> 12 | std::bit_cast<Word>(1.0)) - (1 - 0x1p-53);
}

// Turns random words into gaps. A slot is missed with probability exp(-hazard).
void geometric_gaps(double hazard, const Word* words, std::size_t count, std::int64_t* gaps);

// The same, but given that gap i ends within a stretch that is hit with probability chances[i].
void truncated_gaps(double hazard, const Word* words, const double* chances, std::size_t count,
                    std::int64_t* gaps);

}  // namespace shorec
