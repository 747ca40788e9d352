// The checked preparation that each shot of a batch is in the middle of.
#pragma once

#include <vector>

#include "shorec/cpu.h"
#include "shorec/sampling/counts.h"
#include "shorec/sampling/experiment.h"

namespace shorec {

class Preparations {
 public:
  // A fault that is about to be applied to a shot.
  struct Strike {
    std::size_t shot, fault;
    Word real;          // All zeros if it is to have no effect.
    std::int64_t next;  // The slot of the next hit, from the start of this round.
  };

  Preparations(const Experiment& experiment, std::size_t shots)
      : table_(*experiment.table),
        checks_(table_.checks.data()),
        max_attempts_(experiment.max_attempts),
        attempts_(shots),
        discards_(2 * shots * table_.layout.words()) {}

  // If the next hit lies past a preparation that has failed, takes its faults back and runs it
  // again, which brings that hit nearer by its length. Returns whether it did.
  SHOREC_INLINE bool retries(Strike& strike, const Segment::Place& place, Word* misread,
                             Word* frame, Outcomes& outcomes) {
    // Nearly always a fault is alone in its preparation, and nothing need be remembered.
    const Word failed = all_if((checks_[strike.fault] & strike.real) != 0);
    const std::int64_t next = strike.next - (place.preparation_length & failed);
    if (attempts_[strike.shot].open || next < place.preparation_end || max_attempts_ == 1)
        [[unlikely]] {
      const bool retry = retries_among_others(strike, place, misread, frame, outcomes);
      strike.next -= place.preparation_length & all_if(retry);
      return retry;
    }
    strike.next = next;
    strike.real &= ~(failed & all_if(place.discardable));
    return failed;
  }

 private:
  struct Attempt {
    Word checks = 0;
    std::uint32_t rejected = 0;
    bool open = false;  // Another hit falls in this preparation.
  };

  bool retries_among_others(Strike strike, const Segment::Place& place, Word* misread, Word* frame,
                            Outcomes& outcomes);

  const FaultTable& table_;
  const Word* checks_;
  std::uint32_t max_attempts_;
  std::vector<Attempt> attempts_;
  std::vector<Word> discards_;  // The effects that a rejection would take back.
};

}  // namespace shorec
