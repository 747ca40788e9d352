// How long a stage runs if it has at most two light strikes, in known rounds.
//
// A stop rule sees only difference bits, and a strike moves those of two rounds: its own and the
// next. Two strikes act apart unless they fall in one round or in neighbouring ones, where they can
// cancel. So three small tables, made by trying every pair of effects, cover all the cases.
#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "shorec/batch/strikes/strike_table.h"
#include "shorec/model/counts.h"
#include "shorec/poll.h"

namespace shorec {

class FewStrikes {
 public:
  // The most strikes whose tables are quick to make.
  static std::uint32_t reach(const NoisyExperiment& experiment, const StrikePool& pool);

  // The experiment has one stage.
  FewStrikes(const NoisyExperiment& experiment, const StrikePool& pool, std::uint32_t most,
             const Poll& poll);

  // The chance of each number of rounds and measurements. `rounds` has one for each strike,
  // ascending and counted from 0.
  std::map<ShotResult, double> outcomes(std::span<const std::uint32_t> rounds) const;

 private:
  // What some strikes do to three rounds in a row. Each gets 0 if it equals the one before. Else it
  // gets 1 or, with early exits, the number of blocks up to its first differing bit.
  struct Pattern {
    std::array<std::uint32_t, 3> differences;
    double probability;
  };
  struct Walk;

  const NoisyExperiment& experiment_;
  std::vector<Pattern> alone_, same_round_, next_round_;
};

}  // namespace shorec
