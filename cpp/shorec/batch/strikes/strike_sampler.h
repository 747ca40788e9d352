// Counts the outcomes of an experiment by strikes.
#pragma once

#include <optional>
#include <vector>

#include "shorec/batch/hits/bulk.h"
#include "shorec/batch/strikes/strike_table.h"

namespace shorec {

// Shots with few strikes, counted without being run.
//
// Given a proof that two light strikes cannot make a shot fail, all that is left to know of such a
// shot is how long it runs, which is tabulated. One multinomial draw counts them all.
//
// The other shots are sorted into "strata" by how many strikes fall in each round, up to the round
// of the third strike or of a heavy one. For example, {0, 1, 0, 2} has none in round 0, one in
// round 1, none in round 2, two in round 3, and any number after. Which strikes they are is still
// drawn at random. So a shot may stop before its stratum's last round, and never meet the later
// ones.
struct Stratum {
  static constexpr std::uint32_t kAny = ~0u;
  struct Strikes {
    std::uint32_t light = kAny, heavy = kAny;
  };

  Strikes in_round(std::size_t round) const {
    return round < rounds.size() ? rounds[round] : Strikes{};
  }

  std::vector<Strikes> rounds;
  Cursor from = {};  // Its first round with a strike.
};

struct Strata {
  // Every shot is run.
  Strata() = default;
  // Settles the shots with up to `most` light strikes, or fewer if the tables would be large. The
  // experiment has one cycle of one stage, and no input errors.
  Strata(const NoisyExperiment& experiment, const StrikeTable& table, std::uint32_t most,
         const Poll& poll);

  std::vector<Stratum> unsettled{1};
  BulkSplit split;
  double run_chance = 1;
  int settled_strikes = -1;
};

// Several threads may call one at once.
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
