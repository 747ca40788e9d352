// Counts the outcomes of an experiment by strikes. Several threads may call one at once.
#pragma once

#include <optional>
#include <vector>

#include "shorec/batch/strikes/strata.h"

namespace shorec {

class StrikeSampler {
 public:
  // Empty if strikes cannot give this experiment's exact distribution. The caller vouches that no
  // `harmless` faults make a cycle fail, if each leaves an error on one data qubit at most.
  static std::optional<StrikeSampler> of(const NoisyExperiment& experiment,
                                         const Probabilities& probabilities, std::uint32_t harmless,
                                         const Poll& poll);

  const Strata& strata() const { return strata_; }

  Counts count(Random& random, std::uint64_t shots, const Poll& poll) const;

 private:
  explicit StrikeSampler(const NoisyExperiment& experiment) : experiment_(&experiment) {}

  template <std::size_t kWords, bool kEarlyExits>
  void run(std::span<const std::uint64_t> members, Random& random, Counts& counts,
           const Poll& poll) const;
  void add_retries(Random& random, Counts& counts) const;

  const NoisyExperiment* experiment_;
  std::vector<StrikeTable> tables_;  // One for each stage, and then the input's.
  std::uint32_t harmless_ = 0;
  Strata strata_;
};

}  // namespace shorec
