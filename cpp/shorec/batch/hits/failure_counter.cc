#include "shorec/batch/hits/failure_counter.h"

#include "shorec/require.h"

namespace shorec {

FailureCounter::FailureCounter(const NoisyExperiment& experiment)
    : kinds_(experiment.noise.channels.size()), stages_(experiment.stages.size()) {
  const FaultTable& table = *experiment.table;
  require(kinds_ * (table.input_block() + kMaxBatch) <= 1 << 26,
          "too many kinds of channel to count the faults of each");
  const auto plus = [&](ByKind counts, std::uint32_t begin, std::uint32_t end) {
    for (auto at = begin; at < end; ++at) ++counts[table.location_kind[at]];
    return counts;
  };
  const ByKind none(kinds_);
  const auto& start = table.block_start;
  input_ = plus(none, start[table.input_block()], start.back());
  for (std::size_t block = 0; block < table.preparation_end.size(); ++block) {
    preparations_.push_back(plus(none, start[block], table.preparation_end[block]));
  }
  for (const auto& blocks : experiment.control->stages) {
    auto& totals = rounds_.emplace_back(1, none);
    for (auto block : blocks) totals.push_back(plus(totals.back(), start[block], start[block + 1]));
  }
}

void FailureCounter::ran(std::size_t shot, const ByKind& locations, std::int64_t times) {
  std::int64_t* total = locations_.data() + shot * kinds_;
  for (std::int64_t count : locations) *total++ += times * count;
}

void FailureCounter::begin(std::size_t shots) {
  whole_rounds_.assign(shots * stages_, 0);
  faults_.assign(shots * kinds_, 0);
  locations_.assign(shots * kinds_, 0);
}

void FailureCounter::stop(std::size_t shot, const StageRecord& stage) {
  // Few shots fail, so whole rounds are turned into locations only at the end.
  whole_rounds_[shot * stages_ + stage.stage] += stage.exit.rounds - (stage.blocks_skipped > 0);
  if (stage.blocks_skipped > 0) ran(shot, rounds_[stage.stage].rbegin()[stage.blocks_skipped]);
}

void FailureCounter::end(const ShotResults& results) {
  for (std::size_t shot = 0; shot < results.size; ++shot) {
    if (results.failure[shot] == 0) continue;
    ran(shot, input_);
    for (std::size_t stage = 0; stage < stages_; ++stage) {
      ran(shot, rounds_[stage].back(), whole_rounds_[shot * stages_ + stage]);
    }
    failures.add(results.failure[shot], std::span(faults_).subspan(shot * kinds_, kinds_),
                 std::span(locations_).subspan(shot * kinds_, kinds_));
  }
}

}  // namespace shorec
