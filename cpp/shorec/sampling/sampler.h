// Counts the outcomes of an experiment. Several threads may call one sampler at once.
#pragma once

#include "shorec/sampling/shortcuts/bulk.h"

namespace shorec {

class Sampler {
 public:
  Sampler(Experiment parts, const Probabilities& probabilities, Shortcut most, const Poll& poll);

  const NoisyExperiment& experiment() const { return experiment_; }
  const Bulk& bulk() const { return bulk_; }

  // The most shots of one call: with more, a counter could overflow.
  std::uint64_t max_shots() const;

  // The counts depend on the arguments alone.
  Counts sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots,
                const Poll& poll) const;

  // Runs every shot, with no shortcut, and shows it to `trace`.
  Counts sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, Trace& trace,
                const Poll& poll) const;

 private:
  Counts count(const Bulk& bulk, Random random, std::uint64_t shots, Trace* trace,
               const Poll& poll) const;

  NoisyExperiment experiment_;
  Bulk bulk_;
};

}  // namespace shorec
