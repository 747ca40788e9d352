// The faults of a round as independent "strikes", which need no order and no location.
//
// Effects add by XOR, so an effect that falls twice cancels. A channel with exclusive outcomes can
// therefore be written exactly as one Poisson count for each outcome. For example, an X error of
// probability p is an X that falls a Poisson number of times, with mean -log(1 - 2p) / 2: that
// number is odd with probability p.
//
// Poisson counts add, so all the faults with one effect merge into a single entry, and a round is
// one Poisson number of draws from one table. At d = 9 that table is a sixth of the fault table.
//
// Of a checked preparation only the accepted attempt leaves anything, so retries can be drawn
// apart. Its strikes that flip no check are like any others. Those that flip one go undetected only
// in a group whose flips cancel. Each error that such an undetected group can leave is a heavy
// strike, and only the first to fall on a preparation counts.
#pragma once

#include <optional>
#include <vector>

#include "shorec/batch/experiment.h"

namespace shorec {

struct StrikePool {
  double rate = 0;             // The mean number that fall in a round.
  std::vector<double> shares;  // By entry. They add up to 1.
  std::vector<Word> columns;   // Of the alias method, packed.
  std::vector<Word> effects;   // A transient and a frame, as in the fault table.
  // With early exits, the block of each. Otherwise 0 or, for an undetected group, its preparation
  // counted from 1.
  std::vector<std::uint32_t> origins;
};

struct StrikeTable {
  // Empty if there is no exact table, or it would be large. Some channels have none: X or Z but
  // never Y is one, since an X and a Z that are independent make a Y at times. Nor has a
  // preparation that may run out of attempts, or in which the data can fail.
  static std::optional<StrikeTable> of(const NoisyExperiment& experiment, const Segment& segment,
                                       const Probabilities& probabilities);

  double rate() const { return light.rate + heavy.rate; }

  StrikePool light;  // Those that leave an error on one data qubit at most.
  StrikePool heavy;
  // For each checked preparation, the chance that an attempt fails.
  std::vector<double> rejections;
};

}  // namespace shorec
