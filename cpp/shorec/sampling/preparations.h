// The checked preparation that each shot of a batch is in the middle of.
#pragma once

#include <vector>

#include "shorec/cpu.h"
#include "shorec/sampling/counts.h"
#include "shorec/sampling/experiment.h"

namespace shorec {

// Adds an effect of `size` words if `mask` is all ones. Reads two words before it writes them, so
// that they move as one vector.
SHOREC_INLINE void xor_masked(Word* target, const Word* source, Word mask, std::size_t size) {
  for (std::size_t w = 0; w < size; w += 2) {
    const Word low = target[w] ^ (source[w] & mask), high = target[w + 1] ^ (source[w + 1] & mask);
    target[w] = low;
    target[w + 1] = high;
  }
}

class Preparations {
 public:
  Preparations(const Experiment& experiment, std::size_t shots)
      : effects_(experiment.table->effects.data()),
        checks_(experiment.table->checks.data()),
        max_attempts_(experiment.max_attempts),
        attempts_(shots),
        discards_(2 * shots * experiment.table->layout.words()) {}

  // Notes a fault, if `real`. If the `next` hit lies past a preparation that has failed, takes its
  // faults back out of `effect` and runs it again, which brings that hit nearer by its length.
  // Returns whether it did.
  SHOREC_INLINE bool retries(std::size_t shot, const Segment::Place& place, std::size_t fault,
                             Word real, Word* effect, std::size_t size, std::int64_t& next,
                             Outcomes& outcomes) {
    const Attempt attempt = attempts_[shot];
    const Word checks = attempt.checks ^ (checks_[fault] & real);
    const bool over = next >= place.preparation_end, failed = over & (checks != 0);
    const bool retry = failed & (attempt.rejected + 1 < max_attempts_);
    Word* const discard = &discards_[shot * size];
    xor_masked(discard, effects_ + fault * size, real & all_if(place.discardable), size);
    xor_masked(effect, discard, all_if(retry), size);
    xor_masked(discard, discard, all_if(over), size);
    next -= place.preparation_length & all_if(retry);
    attempts_[shot] = {checks & all_if(!over),
                       (attempt.rejected + retry) & all_if(next < place.preparation_end)};
    outcomes.retries[shot] += retry;
    if (failed != retry) ++outcomes.exhausted[shot];
    return retry;
  }

 private:
  struct Attempt {
    Word checks = 0;
    std::uint64_t rejected = 0;
  };

  const Word* effects_;
  const Word* checks_;
  std::uint64_t max_attempts_;
  std::vector<Attempt> attempts_;
  std::vector<Word> discards_;  // The effects that a rejection would take back.
};

}  // namespace shorec
