// Random changes to the faults of a shot, for the Metropolis-Hastings steps of splitting.h.
//
// A failure is a few faults that together look like others, and any number that do not matter. The
// latter are added and removed anywhere. The former survive only small changes, so a fault is
// swapped for a neighbour: one that flips a bit in common with it, in the same round or the next.
#pragma once

#include <optional>

#include "shorec/batch/experiment.h"
#include "shorec/random/alias.h"
#include "shorec/random/random.h"
#include "shorec/walk/splitting/shot_faults.h"

namespace shorec {

// Several threads may use one at once.
class Moves {
 public:
  // New faults are drawn in proportion to `rates`.
  Moves(const Experiment& experiment, const FaultSites& sites, const Probabilities& rates);

  // Changes `faults`, and returns the chance of proposing the way back over that of this way. It is
  // 0 for a change that cannot stand.
  double propose(ShotFaults& faults, Random& random) const;

 private:
  struct Pool {
    std::vector<std::uint32_t> faults;
    std::vector<AliasColumn> aliases;
    double rate = 0;  // Of all its faults together.
  };

  double add(ShotFaults& faults, Random& random) const;
  double remove(ShotFaults& faults, Random& random) const;
  double swap_for_neighbour(ShotFaults& faults, Random& random) const;
  double move_in_time(ShotFaults& faults, Random& random) const;
  double shift_rounds(ShotFaults& faults, Random& random) const;

  PlacedFault draw(const Pool& pool, std::uint32_t cycle, std::uint32_t round,
                   Random& random) const;
  PlacedFault draw_neighbour(const PlacedFault& of, Random& random) const;
  double chance_within_round(const PlacedFault& placed) const;
  double chance_as_neighbour(const PlacedFault& placed, const PlacedFault& of) const;
  double chance_of_adding(const PlacedFault& placed, const ShotFaults& to) const;
  bool fits(const PlacedFault& placed) const;

  const FaultSites& sites_;
  const std::uint32_t cycles_, rounds_, input_block_;
  std::vector<double> rates_;  // By fault.
  Pool in_round_, on_input_;
  // One for each bit, of the faults that flip it, and then one for each block.
  std::vector<Pool> neighbourhoods_;
  std::vector<std::vector<std::uint32_t>> belongs_to_;  // By fault: its neighbourhoods, ascending.
};

}  // namespace shorec
