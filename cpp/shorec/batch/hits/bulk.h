// Shots with few hits, counted without being run.
//
// At low rates nearly every shot has no hit or one, and there are only so many such shots. Each is
// run once, beforehand. A multinomial draw then says how many of a million shots, say, are copies
// of each: these are "settled". Only the rest are run, and they are drawn given that they have more
// hits. They are grouped in "strata" by the round of their first hit, so that a whole batch can
// skip the rounds before it.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "shorec/batch/hits/batch.h"

namespace shorec {

// A shot whose hits were given, and how the sampler's own loop ran it.
struct ScriptedShot {
  Hit hit;
  double probability;          // That a shot's first hit is this one.
  std::int64_t remaining = 0;  // The slots that it runs after that hit; all of them if it has none.
  ShotResult result = {};
};

// The shot with no hit.
ScriptedShot clean_shot(const NoisyExperiment& experiment, const Poll& poll);

// Deals shots out: to results that are known beforehand, and to strata that must be run.
class BulkSplit {
 public:
  // One stratum has every shot.
  BulkSplit() = default;
  // Both give probabilities.
  BulkSplit(const std::map<ShotResult, double>& settled, const std::vector<double>& strata);

  // Counts those of `shots` that need not be run, and returns how many are left in each stratum.
  std::vector<std::uint64_t> settle(std::uint64_t shots, Random& random, Counts& counts) const;

 private:
  std::vector<ShotResult> settled_;
  Multinomial split_{{1.0}};  // Over the settled results, then the strata.
};

// Which shots are counted in bulk.
enum class Shortcut { kNone, kFaultFree, kOneFault };

// Room for the arrays of a Script.
struct alignas(64) ScriptStore {
  Hit hits[kMaxBatch];
  std::int64_t gaps[kMaxBatch];
};

class Bulk {
 public:
  // Takes the strongest shortcut that pays, up to `most`.
  Bulk(const NoisyExperiment& experiment, Shortcut most, const Poll& poll);

  Shortcut shortcut() const { return shortcut_; }
  // The probability that a shot must be run.
  double run_chance() const { return run_chance_; }

  const BulkSplit& split() const { return split_; }

  // Draws how a batch of one stratum begins: as `positions`, or as a script kept in `store`.
  Script start(std::size_t stratum, std::span<std::int64_t> positions, Draws& draws,
               ScriptStore& store) const;

 private:
  // A possible first hit of a shot that must be run.
  struct FirstHit {
    Hit hit;
    double chance;  // That a second hit falls in the rest of the shot.
  };

  struct Stratum {
    StartPoint from;
    std::vector<FirstHit> first_hits;
    std::vector<AliasColumn> columns;
  };

  double hazard_;
  Shortcut shortcut_ = Shortcut::kNone;
  double run_chance_ = 1;
  std::vector<Stratum> strata_;
  BulkSplit split_;
};

}  // namespace shorec
