// The checked preparation that each shot of a batch is in the middle of.
#pragma once

#include <vector>

#include "shorec/cpu.h"
#include "shorec/sampling/counts.h"
#include "shorec/sampling/experiment.h"

namespace shorec {

class Preparations {
 public:
  // What to do with the effect of one fault. Each field is all ones or all zeros.
  struct Ruling {
    Word discardable = 0;  // A rejection would take it back.
    Word retry = 0;        // The preparation is rejected now.
    Word over = 0;         // No more faults fall in this attempt.
  };

  Preparations(const Experiment& experiment, std::size_t shots)
      : checks_(experiment.table->checks.data()),
        max_attempts_(experiment.max_attempts),
        attempts_(shots),
        discards_(2 * shots * experiment.table->layout.words()) {}

  // Notes a fault, if `real`. If the `next` hit lies past a preparation that has failed, runs it
  // again, which brings that hit nearer by its length.
  SHOREC_INLINE Ruling rule(std::size_t shot, const Segment::Place& place, std::size_t fault,
                            Word real, std::int64_t& next, Outcomes& outcomes) {
    const Attempt attempt = attempts_[shot];
    const Word checks = attempt.checks ^ (checks_[fault] & real);
    const Word over = all_if(next >= place.preparation_end), failed = over & all_if(checks != 0);
    const Word retry = failed & all_if(attempt.rejected + 1 < max_attempts_);
    next -= place.preparation_length & retry;
    attempts_[shot] = {checks & ~over,
                       (attempt.rejected - retry) & all_if(next < place.preparation_end)};
    outcomes.retries[shot] -= retry;
    if (failed != retry) ++outcomes.exhausted[shot];
    return {all_if(place.discardable), retry, over};
  }

  // What to add to word `at` of the batch's effects, for a fault that would add `effect`.
  SHOREC_INLINE Word carry_out(const Ruling& ruling, std::size_t at, Word effect) {
    const Word discard = discards_[at] ^ (effect & ruling.discardable);
    discards_[at] = discard & ~ruling.over;
    return effect ^ (discard & ruling.retry);
  }

 private:
  struct Attempt {
    Word checks = 0;
    std::uint64_t rejected = 0;
  };

  const Word* checks_;
  std::uint64_t max_attempts_;
  std::vector<Attempt> attempts_;
  std::vector<Word> discards_;  // The effects that a rejection would take back.
};

}  // namespace shorec
