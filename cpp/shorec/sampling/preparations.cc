#include "shorec/sampling/preparations.h"

#include <algorithm>

namespace shorec {

bool Preparations::retries_among_others(Strike strike, const Segment::Place& place, Word* misread,
                                        Word* frame, Outcomes& outcomes) {
  const std::size_t words = table_.layout.words();
  Attempt& attempt = attempts_[strike.shot];
  Word* const discard = &discards_[2 * strike.shot * words];
  if (strike.real) {
    attempt.checks ^= checks_[strike.fault];
    if (place.discardable) xor_into(discard, table_.transient(strike.fault), 2 * words);
  }
  attempt.open = strike.next < place.preparation_end;
  if (attempt.open) return false;

  const bool retry = attempt.checks != 0 && attempt.rejected + 1 < max_attempts_;
  if (retry) {
    xor_into(misread, discard, words);
    xor_into(frame, discard + words, words);
  } else if (attempt.checks != 0) {
    ++outcomes.exhausted[strike.shot];
  }
  std::fill_n(discard, 2 * words, 0);
  const bool hit_again = retry && strike.next - place.preparation_length < place.preparation_end;
  attempt = hit_again ? Attempt{0, attempt.rejected + 1, true} : Attempt{};
  return retry;
}

}  // namespace shorec
