// Runs every possible shot with no hit or one through the sampler's own loop, once each. The shot
// with no hit is called the clean shot.
#pragma once

#include <vector>

#include "shorec/batch/hits/batch.h"

namespace shorec {

struct ScriptedShot {
  Hit hit;
  double probability;          // That a shot's first hit is this one.
  std::int64_t remaining = 0;  // The slots that it runs after that hit; all of them if it has none.
  ShotResult result = {};
};

// One shot for each outcome of each location in a round of the clean shot.
struct ScriptedRound {
  Waypoint from;
  std::vector<ScriptedShot> shots;
};

ScriptedShot clean_shot(const NoisyExperiment& experiment, const Poll& poll);

// Empty if there would be more than `limit` shots.
std::vector<ScriptedRound> single_hit_shots(const NoisyExperiment& experiment, std::size_t limit,
                                            const Poll& poll);

}  // namespace shorec
