// How one stream of random numbers finds the faults of channels whose rates differ.
//
// Drawing a number for every location would be slow, as nearly all have no fault. So a shot is laid
// out as a line of "slots", each of which is "hit" with one and the same probability. The gap from
// one hit to the next is then geometric, and a single draw skips all the slots between.
//
// A location gets enough slots that it is hit at least as often as it should fail. Only its first
// hit counts. That hit picks one of the channel's outcomes or, to cancel the excess, no fault.
//
// Say a slot is hit with probability 0.001. A gate that fails at 0.0025 gets three slots, so it is
// hit with probability 0.002997, and 0.0025 / 0.002997 = 83% of those hits are faults.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/record.h"
#include "shorec/random/alias.h"

namespace shorec {

struct Noise {
  static constexpr std::uint32_t kNoFault = 1u << 31;

  // What a hit can pick: an outcome of its channel, or kNoFault.
  struct Choice {
    std::uint32_t outcome;
    double probability;
  };

  struct Channel {
    std::uint32_t slots = 0;        // Of each location.
    std::uint32_t first_alias = 0;  // Its part of Noise::aliases, which picks among its choices.
    std::uint32_t aliases = 0;
    std::vector<Choice> choices;
  };

  Noise(const FaultTable& table, const Probabilities& probabilities);

  double hazard = 0;  // A slot is missed with probability exp(-hazard).
  // Each location is one slot, each hit is a fault, and a channel's outcomes are equally likely.
  bool uniform = true;
  std::vector<Channel> channels;  // By kind.
  std::vector<AliasColumn> aliases;
};

// Blocks that run as one round, or the input block, laid out in slots.
struct Segment {
  // What every hit needs to know about its slot's location.
  struct Slot {
    std::uint32_t first_fault;
    std::uint32_t first_alias;  // Its outcomes are picked from this part of Noise::aliases.
    std::uint32_t aliases;
    std::uint32_t end;  // The first slot of the next location.
  };

  // Where a slot lies in the circuit. Only early exits, retries and counts of failures need it, so
  // it is kept apart, out of the cache.
  struct Origin {
    std::uint32_t kind;
    std::uint32_t block;
    std::uint32_t preparation_end;     // In slots, if this one is in a preparation; else 0.
    std::uint32_t preparation_length;  // Likewise.
    bool discardable;                  // Its faults go with a rejected preparation.
  };

  Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks);

  std::int64_t length() const { return std::ssize(slots); }

  std::vector<std::uint32_t> blocks;
  RowShape row;
  std::vector<Slot> slots;
  std::vector<Origin> origins;  // By slot.
};

}  // namespace shorec
