// Shots with few hits, counted without being run.
//
// A shot with at most one hit has finitely many outcomes. Each is run once, here, and a multinomial
// draw says how many shots come to it. The other shots are started so that they have more hits.
// They come in strata, by the round of their first hit, and skip the rounds before it.
#pragma once

#include <span>
#include <vector>

#include "shorec/sampling/alias.h"
#include "shorec/sampling/batch.h"
#include "shorec/sampling/binomial.h"

namespace shorec {

// Which shots are counted in bulk.
enum class Shortcut { kNone, kFaultFree, kOneFault };

// What a script points into.
struct alignas(64) ScriptStore {
  Hit hits[kMaxBatch];
  std::int64_t gaps[kMaxBatch];
};

class Bulk {
 public:
  // Takes the strongest shortcut that pays, up to `most`.
  Bulk(const Experiment& experiment, Shortcut most, const Poll& poll);

  Shortcut shortcut() const { return shortcut_; }
  // The probability that a shot must be run.
  double run_chance() const { return run_chance_; }

  // Counts those of `shots` that need not be run, and returns how many are left in each stratum.
  std::vector<std::uint64_t> settle(std::uint64_t shots, Random& random, Counts& counts) const;

  // Starts shots of one stratum.
  Script start(std::size_t stratum, std::span<std::int64_t> positions, Draws& draws,
               ScriptStore& store) const;

 private:
  // A first hit, given that a second follows.
  struct Opening {
    Hit hit;
    double chance;  // That a second hit falls in the rest of the shot.
  };

  struct Stratum {
    Waypoint from;
    std::vector<Opening> openings;
    std::vector<AliasColumn> columns;
  };

  double hazard_;
  Shortcut shortcut_ = Shortcut::kNone;
  double run_chance_ = 1;
  std::vector<Outcome> settled_;
  std::vector<Stratum> strata_;
  Multinomial split_{{1.0}};  // Over the settled outcomes, then the strata.
};

}  // namespace shorec
