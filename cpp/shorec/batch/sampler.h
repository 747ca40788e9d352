// Counts the outcomes of an experiment. Several threads may call one sampler at once.
#pragma once

#include <optional>

#include "shorec/batch/strikes/strike_sampler.h"

namespace shorec {

// When faults are drawn as strikes (see strikes/strike_table.h), and not as hits.
enum class UseStrikes { kNo, kIfFaster, kIfPossible };

class BatchSampler {
 public:
  // `most` limits the shortcuts for hits. For `harmless`, see StrikeSampler::of.
  BatchSampler(RuleExperiment parts, const Probabilities& probabilities, Shortcut most,
               const Poll& poll, UseStrikes use = UseStrikes::kNo, std::uint32_t harmless = 0);
  BatchSampler(const BatchSampler&) = delete;  // Its parts point to its experiment.

  const NoisyExperiment& experiment() const { return experiment_; }
  const Bulk& bulk() const { return bulk_; }
  const std::optional<StrikeSampler>& strikes() const { return strikes_; }

  // The probability that a shot must be run.
  double run_chance() const {
    return strikes_ ? strikes_->strata().run_chance : bulk_.run_chance();
  }

  // The most shots of one call: with more, a counter could overflow.
  std::uint64_t max_shots() const;

  // The counts depend on the arguments alone.
  Counts sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                const Poll& poll) const;

  // Runs every shot, with no shortcut, to count what those that fail have run.
  Failures failures(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                    const Poll& poll) const;

 private:
  Counts count(const Bulk& bulk, Random random, std::uint64_t shots, FailureCounter* counter,
               const Poll& poll) const;

  NoisyExperiment experiment_;
  std::optional<StrikeSampler> strikes_;
  Bulk bulk_;
};

}  // namespace shorec
