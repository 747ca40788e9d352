// What the batch loop runs. It is the fast path for stop rules: their steps leave the frame as it
// is, and their only question is whether the row has changed.
#pragma once

#include <memory>
#include <vector>

#include "shorec/batch/hits/noise.h"
#include "shorec/batch/rounds/step_table.h"
#include "shorec/model/fault_table.h"
#include "shorec/model/record_recovery.h"
#include "shorec/model/recovery.h"
#include "shorec/model/stop_rule.h"

namespace shorec {

// walk/experiment.h's Experiment, for a stop rule.
struct RuleExperiment {
  std::shared_ptr<const FaultTable> table;
  std::shared_ptr<const StopRule> control;
  std::shared_ptr<const Recovery> recovery;
  std::uint32_t cycles = 1;
  std::uint32_t max_attempts = 1;  // Of one preparation; the last is used whatever its checks say.
  // If set, it makes the corrections, and `recovery` only judges the shot.
  std::shared_ptr<const RecordRecovery> record_recovery = nullptr;
  // Whether a shot is dropped if it uses a preparation that failed a check.
  bool discard_exhausted = false;
};

// An experiment at given rates, laid out for the loop.
struct NoisyExperiment : RuleExperiment {
  // Throws std::invalid_argument unless the parts fit one another.
  NoisyExperiment(RuleExperiment parts, const Probabilities& probabilities);

  // Bounds on one shot, retries apart.
  std::uint64_t max_rounds() const;
  double max_slots() const;
  // The hits expected in that many slots.
  double max_hits() const;

  StepTable steps;
  Noise noise;
  Segment input;
  std::vector<Segment> stages;  // One round of each.
  bool has_checks;
};

}  // namespace shorec
