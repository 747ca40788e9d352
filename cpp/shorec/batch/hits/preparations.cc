#include "shorec/batch/hits/preparations.h"

#include <algorithm>

namespace shorec {

bool Preparations::retries_among_others(PendingFault pending, const Segment::Origin& origin,
                                        Word* misread, Word* frame, ShotResults& results) {
  const std::size_t words = table_.layout.words();
  Attempt& attempt = attempts_[pending.shot];
  Word* const discard = &discards_[2 * pending.shot * words];
  if (pending.real) {
    attempt.checks ^= checks_[pending.fault];
    if (origin.discardable) xor_into(discard, table_.transient(pending.fault), 2 * words);
  }
  attempt.open = pending.next < origin.preparation_end;
  if (attempt.open) return false;

  const bool retry = attempt.checks != 0 && attempt.rejected + 1 < max_attempts_;
  if (retry) {
    xor_into(misread, discard, words);
    xor_into(frame, discard + words, words);
  } else if (attempt.checks != 0) {
    ++results.exhausted[pending.shot];
  }
  std::fill_n(discard, 2 * words, 0);
  const bool hit_again = retry && pending.next - origin.preparation_length < origin.preparation_end;
  attempt = hit_again ? Attempt{0, attempt.rejected + 1, true} : Attempt{};
  return retry;
}

}  // namespace shorec
