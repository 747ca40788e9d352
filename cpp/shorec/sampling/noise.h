// Channels at unequal rates, recast as slots that are all hit with one probability.
//
// A location takes as many slots as cover its rate. Its first hit counts, and then picks an outcome
// or, to make up the difference, no fault. One stream of geometric gaps so serves every channel.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/sampling/alias.h"

namespace shorec {

// For each kind of channel, the probability of each outcome. They are exclusive.
using Probabilities = std::vector<std::vector<double>>;

struct Noise {
  static constexpr std::uint32_t kNoFault = 1u << 31;

  // An outcome of a hit, or kNoFault.
  struct Choice {
    std::uint32_t outcome;
    double probability;
  };

  struct Channel {
    std::uint32_t slots = 0;
    std::uint32_t first_column = 0;
    std::uint32_t columns = 0;
    std::vector<Choice> choices;
  };

  Noise(const FaultTable& table, const Probabilities& probabilities);

  double hazard = 0;  // A slot is missed with probability exp(-hazard).
  // Each location is one slot, each hit is a fault, and a channel's outcomes are equally likely.
  bool uniform = true;
  std::vector<Channel> channels;
  std::vector<AliasColumn> columns;
};

}  // namespace shorec
