// Random changes to the faults of a shot, for the Metropolis-Hastings steps of splitting.h.
//
// A failure is a few faults that together look like others, and any number that do not matter. The
// latter are added and removed anywhere. The former survive only small changes, so a fault is
// swapped for a neighbour: one that flips a bit in common with it, in the same round or the next.
#pragma once

#include <map>
#include <span>

#include "shorec/model/shot.h"
#include "shorec/random/alias.h"
#include "shorec/random/random.h"

namespace shorec {

using ShotFaults = std::vector<PlacedFault>;  // Ascending.

// Several threads may use one at once.
class Moves {
 public:
  // New faults are drawn in proportion to `rates`, from `steps`, of which the first is the input,
  // and fall in the first `rounds` rounds of a cycle. Any other fault of a shot stays where it is.
  Moves(std::span<const Step* const> steps, std::uint32_t cycles, std::uint32_t rounds,
        const Probabilities& rates);

  // Changes `faults`, and returns the chance of proposing the way back over that of this way. It is
  // 0 for a change that cannot stand.
  double propose(ShotFaults& faults, Random& random) const;

 private:
  // A fault of some step, in no particular round.
  struct Site {
    PlacedFault fault;
    double rate = 0;
    std::vector<std::uint32_t> neighbourhoods = {};  // Those that it belongs to, ascending.
  };
  struct Pool {
    std::vector<const Site*> sites;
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
  const Site& site(const PlacedFault& placed) const { return sites_.at(placed.step)[placed.fault]; }

  const Step* const input_;
  const std::uint32_t cycles_, rounds_;
  std::map<const Step*, std::vector<Site>> sites_;  // By the fault of its table.
  Pool in_round_, on_input_;
  // One for each generator and each other bit, of the faults that flip it, and one for each block.
  std::vector<Pool> neighbourhoods_;
};

}  // namespace shorec
