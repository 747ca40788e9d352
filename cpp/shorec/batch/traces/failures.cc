#include "shorec/batch/traces/failures.h"

namespace shorec {

Failures::Failures(const NoisyExperiment& experiment)
    : kinds_(experiment.noise.channels.size()),
      stages_(experiment.stages.size()),
      counts_(*experiment.table, *experiment.control) {}

void Failures::ran(std::size_t shot, const LocationCounts::ByKind& counts, std::int64_t times) {
  std::int64_t* total = batch_locations_.data() + shot * kinds_;
  for (std::int64_t count : counts) *total++ += times * count;
}

void Failures::begin(std::size_t shots) {
  whole_rounds_.assign(shots * stages_, 0);
  batch_faults_.assign(shots * kinds_, 0);
  batch_locations_.assign(shots * kinds_, 0);
}

void Failures::fault(std::size_t shot, std::size_t, std::uint32_t, std::uint32_t kind) {
  ++batch_faults_[shot * kinds_ + kind];
}

void Failures::retry(std::size_t shot, std::uint32_t block) {
  ran(shot, counts_.preparations[block]);
}

void Failures::stop(std::size_t shot, const StageRecord& stage) {
  // Few shots fail, so whole rounds are turned into locations only at the end.
  whole_rounds_[shot * stages_ + stage.stage] += stage.exit.rounds - (stage.blocks_skipped > 0);
  if (stage.blocks_skipped > 0) ran(shot, counts_.round(stage.stage, stage.blocks_skipped));
}

void Failures::end(const ShotResults& results) {
  for (std::size_t shot = 0; shot < results.size; ++shot) {
    if (results.failure[shot] == 0) continue;
    ran(shot, counts_.input);
    for (std::size_t stage = 0; stage < stages_; ++stage) {
      ran(shot, counts_.round(stage), whole_rounds_[shot * stages_ + stage]);
    }
    failure.push_back(static_cast<std::uint8_t>(results.failure[shot]));
    for (std::size_t at = shot * kinds_; at < (shot + 1) * kinds_; ++at) {
      faults.push_back(batch_faults_[at]);
      locations.push_back(batch_locations_[at]);
    }
  }
}

}  // namespace shorec
