// Gathers the Failures of model/counts.h from what the loop tells it of each shot of a batch.
#pragma once

#include <vector>

#include "shorec/batch/experiment.h"
#include "shorec/model/counts.h"
#include "shorec/model/record.h"

namespace shorec {

class FailureCounter {
 public:
  explicit FailureCounter(const NoisyExperiment& experiment);

  void begin(std::size_t shots);
  void fault(std::size_t shot, std::uint32_t kind) { ++faults_[shot * kinds_ + kind]; }
  void retry(std::size_t shot, std::uint32_t block) { ran(shot, preparations_[block]); }
  void stop(std::size_t shot, const StageRecord& stage);
  void end(const ShotResults& results);

  Failures failures;

 private:
  using ByKind = std::vector<std::int64_t>;

  void ran(std::size_t shot, const ByKind& locations, std::int64_t times = 1);

  std::size_t kinds_, stages_;
  ByKind input_;
  std::vector<ByKind> preparations_;         // By block.
  std::vector<std::vector<ByKind>> rounds_;  // By stage, and then by the blocks that ran.
  std::vector<std::int64_t> faults_, locations_, whole_rounds_;  // By shot, and by kind or stage.
};

}  // namespace shorec
