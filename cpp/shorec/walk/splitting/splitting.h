// Failure rates far too small to sample, by splitting (Bravyi and Vargo, arXiv:1308.6270).
//
// Shots are counted at rates high enough for some to fail. A population of those failures is then
// led down a ladder of ever lower rates. At each rung the members are weighted by how much less
// likely they have become, and the mean weight is the factor by which the failure rate has fallen.
// The population is drawn again by weight, and random moves that keep each member a failure spread
// it out. That is sequential Monte Carlo, so one run is unbiased however badly the moves mix. Bad
// mixing shows as spread between runs.
#pragma once

#include <vector>

#include "shorec/walk/sampler.h"
#include "shorec/walk/splitting/moves.h"

namespace shorec {

// Several threads may use one at once.
class Splitting {
 public:
  struct Rung {
    Probabilities rates;  // Each kind's sum is below 1, and zeros are those of the first rung.
    std::uint32_t moves;  // Tried on each member, once it has got here.
  };

  struct Run {
    std::vector<double> log_rates;  // By rung; -infinity if no shot failed.
    std::size_t fewest_faults = 0;  // Among the members at the last rung.
    std::uint64_t tried = 0;        // Shots and moves.
  };

  // A shot fails if its ShotResult::failure has a bit of `mask`.
  Splitting(Experiment experiment, std::vector<Rung> ladder, std::uint32_t mask, const Poll& poll);

  // It depends on the arguments alone. `shots` are counted at the first rung.
  Run run(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, std::uint32_t members,
          const Poll& poll) const;

 private:
  const std::vector<Rung> ladder_;
  const std::uint32_t mask_;
  const Sampler top_;
  const Moves moves_;
};

}  // namespace shorec
