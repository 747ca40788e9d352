#include "shorec/sampling/failures.h"

namespace shorec {

Failures::Failures(const Experiment& experiment) : kinds_(experiment.noise.channels.size()) {
  const FaultTable& table = *experiment.table;
  const auto plus = [&](Row row, std::uint32_t begin, std::uint32_t end) {
    for (auto at = begin; at < end; ++at) ++row[table.location_kind[at]];
    return row;
  };
  const Row none(kinds_);
  const auto& start = table.block_start;
  input_ = plus(none, start[table.input_block()], start.back());
  for (std::size_t block = 0; block < table.preparation_end.size(); ++block) {
    preparations_.push_back(plus(none, start[block], table.preparation_end[block]));
  }
  for (const Segment& stage : experiment.stages) {
    auto& rows = rounds_.emplace_back(1, none);
    for (auto block : stage.blocks)
      rows.push_back(plus(rows.back(), start[block], start[block + 1]));
  }
}

void Failures::ran(std::size_t shot, const Row& row, std::int64_t times) {
  std::int64_t* total = batch_locations_.data() + shot * kinds_;
  for (std::int64_t count : row) *total++ += times * count;
}

void Failures::begin(std::size_t shots) {
  batch_faults_.assign(shots * kinds_, 0);
  batch_locations_.assign(shots * kinds_, 0);
}

void Failures::fault(std::size_t shot, std::uint32_t kind) {
  ++batch_faults_[shot * kinds_ + kind];
}

void Failures::retry(std::size_t shot, std::uint32_t block) { ran(shot, preparations_[block]); }

void Failures::stop(std::size_t shot, const StageRun& run) {
  ran(shot, rounds_[run.stage].back(), run.exit.rounds - 1);
  ran(shot, rounds_[run.stage][run.last_measured]);
}

void Failures::end(const Outcomes& outcomes) {
  for (std::size_t shot = 0; shot < outcomes.size; ++shot) {
    if (outcomes.failure[shot] == 0) continue;
    ran(shot, input_);
    failure.push_back(static_cast<std::uint8_t>(outcomes.failure[shot]));
    for (std::size_t at = shot * kinds_; at < (shot + 1) * kinds_; ++at) {
      faults.push_back(batch_faults_[at]);
      locations.push_back(batch_locations_[at]);
    }
  }
}

}  // namespace shorec
