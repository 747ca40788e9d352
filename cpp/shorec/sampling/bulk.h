// Shots with few hits, counted without being run.
//
// A shot with at most one hit has finitely many outcomes. Each is run once, here, and a multinomial
// draw says how many shots come to it. The other shots are started so that they have more hits.
#pragma once

#include <span>
#include <vector>

#include "shorec/sampling/alias.h"
#include "shorec/sampling/batch.h"

namespace shorec {

// Which shots are counted in bulk.
enum class Shortcut { kNone, kFaultFree, kOneFault };

class Bulk {
 public:
  // Takes the strongest shortcut that pays, up to `most`.
  Bulk(const Experiment& experiment, Shortcut most, const Poll& poll);

  Shortcut shortcut() const { return shortcut_; }
  // The probability that a shot must be run.
  double run_chance() const { return run_chance_; }

  // Counts those of `shots` that need not be run, and returns how many are left.
  std::uint64_t settle(std::uint64_t shots, Random& random, Counts& counts) const;

  // Sets the clocks of shots that are left.
  void start(std::span<Clock> clocks, Draws& draws) const;

 private:
  // A first hit, given that a second follows.
  struct Opening {
    Word word;
    double chance;  // That a second hit falls in the rest of the shot,
    std::uint32_t position;
    std::uint32_t remaining;  // which is this many slots long.
  };

  struct Group {
    Outcome outcome;
    double share;  // Its probability, given that a shot is in this group or a later one.
  };

  double hazard_;
  Shortcut shortcut_ = Shortcut::kNone;
  double run_chance_ = 1;
  std::int64_t clean_length_ = 0;  // The slots of a shot with no hit.
  std::vector<Group> groups_;
  std::vector<Opening> openings_;
  std::vector<AliasColumn> opening_columns_;
};

}  // namespace shorec
