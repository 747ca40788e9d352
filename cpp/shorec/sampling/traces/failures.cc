#include "shorec/sampling/traces/failures.h"

namespace shorec {

Failures::Failures(const NoisyExperiment& experiment) : kinds_(experiment.noise.channels.size()) {
  const FaultTable& table = *experiment.table;
  const auto plus = [&](Locations counts, std::uint32_t begin, std::uint32_t end) {
    for (auto at = begin; at < end; ++at) ++counts[table.location_kind[at]];
    return counts;
  };
  const Locations none(kinds_);
  const auto& start = table.block_start;
  input_ = plus(none, start[table.input_block()], start.back());
  for (std::size_t block = 0; block < table.preparation_end.size(); ++block) {
    preparations_.push_back(plus(none, start[block], table.preparation_end[block]));
  }
  for (const Segment& stage : experiment.stages) {
    auto& totals = rounds_.emplace_back(1, none);
    for (auto block : stage.blocks)
      totals.push_back(plus(totals.back(), start[block], start[block + 1]));
  }
}

void Failures::ran(std::size_t shot, const Locations& counts, std::int64_t times) {
  std::int64_t* total = batch_locations_.data() + shot * kinds_;
  for (std::int64_t count : counts) *total++ += times * count;
}

void Failures::begin(std::size_t shots) {
  batch_faults_.assign(shots * kinds_, 0);
  batch_locations_.assign(shots * kinds_, 0);
}

void Failures::fault(std::size_t shot, std::uint32_t kind) {
  ++batch_faults_[shot * kinds_ + kind];
}

void Failures::retry(std::size_t shot, std::uint32_t block) { ran(shot, preparations_[block]); }

void Failures::stop(std::size_t shot, const StageRecord& stage) {
  ran(shot, rounds_[stage.stage].back(), stage.exit.rounds - 1);
  ran(shot, *(rounds_[stage.stage].rbegin() + stage.blocks_skipped));
}

void Failures::end(const ShotResults& results) {
  for (std::size_t shot = 0; shot < results.size; ++shot) {
    if (results.failure[shot] == 0) continue;
    ran(shot, input_);
    failure.push_back(static_cast<std::uint8_t>(results.failure[shot]));
    for (std::size_t at = shot * kinds_; at < (shot + 1) * kinds_; ++at) {
      faults.push_back(batch_faults_[at]);
      locations.push_back(batch_locations_[at]);
    }
  }
}

}  // namespace shorec
