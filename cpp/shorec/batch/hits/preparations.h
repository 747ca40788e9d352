// Retries of checked preparations, for the shots of a batch.
//
// A preparation is judged when a shot's last hit in it has been applied. If a check has failed, the
// faults of that attempt are taken back out. Running it again makes the shot longer by its length,
// which the loop sees as the next hit coming nearer by that many slots.
#pragma once

#include <vector>

#include "shorec/batch/experiment.h"
#include "shorec/cpu.h"
#include "shorec/model/counts.h"

namespace shorec {

class Preparations {
 public:
  // A fault that is about to be applied to a shot.
  struct PendingFault {
    std::size_t shot, fault;
    Word real;          // All zeros if it is to have no effect.
    std::int64_t next;  // The slot of the next hit, from the start of this round.
  };

  Preparations(const NoisyExperiment& experiment, std::size_t shots)
      : table_(*experiment.table),
        checks_(table_.checks.data()),
        max_attempts_(experiment.max_attempts),
        attempts_(shots),
        discards_(2 * shots * table_.layout.words()) {}

  // Whether this fault is the last of an attempt that is rejected. If so, `pending`, `misread` and
  // `frame` are changed so that applying `pending` leaves the shot at the start of a new attempt.
  SHOREC_INLINE bool retries(PendingFault& pending, const Segment::Origin& origin, Word* misread,
                             Word* frame, ShotResults& results) {
    // Nearly always a fault is alone in its preparation, and nothing need be remembered.
    const Word failed = all_if((checks_[pending.fault] & pending.real) != 0);
    const std::int64_t next = pending.next - (origin.preparation_length & failed);
    if (attempts_[pending.shot].open || next < origin.preparation_end || max_attempts_ == 1)
        [[unlikely]] {
      const bool retry = retries_among_others(pending, origin, misread, frame, results);
      pending.next -= origin.preparation_length & all_if(retry);
      return retry;
    }
    pending.next = next;
    pending.real &= ~(failed & all_if(origin.discardable));
    return failed;
  }

 private:
  struct Attempt {
    Word checks = 0;
    std::uint32_t rejected = 0;
    bool open = false;  // Another hit falls in this preparation.
  };

  bool retries_among_others(PendingFault pending, const Segment::Origin& origin, Word* misread,
                            Word* frame, ShotResults& results);

  const FaultTable& table_;
  const Word* checks_;
  std::uint32_t max_attempts_;
  std::vector<Attempt> attempts_;
  std::vector<Word> discards_;  // The effects that a rejection would take back.
};

}  // namespace shorec
