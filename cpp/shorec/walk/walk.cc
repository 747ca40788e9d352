#include "shorec/walk/walk.h"

#include "shorec/walk/faults.h"

namespace shorec {
namespace {

constexpr std::size_t kCacheWords = 1 << 13;

const Experiment& validated(const Experiment& experiment) {
  experiment.validate();
  return experiment;
}

}  // namespace

Walk::Walk(const Experiment& experiment, bool skips_cycles, const Poll& poll)
    : corrections(validated(experiment), kCacheWords, poll),
      experiment_(experiment),
      poll_(poll),
      words_(experiment.layout().words()),
      generators_(experiment.layout().generators),
      last_cycle_(experiment.cycles - 1),
      follower_(*experiment.control),
      input_row_(experiment.control->input().row_words()) {
  // A recovery that corrects once reads the rows of every cycle.
  if (!skips_cycles || last_cycle_ == 0 || experiment.corrects_once()) return;
  GivenFaults none({});
  clean_.clear(words_);
  run_cycle(clean_, none);
  skips_cycles_ = !clean_.result.discarded && clean_.corrections.empty() &&
                  !any_bit(clean_.chosen.data(), words_) &&
                  std::uint64_t{clean_.result.rounds} * experiment.cycles < kMaxRounds;
}

}  // namespace shorec
