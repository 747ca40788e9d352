// Blocks that run as one round, or the input block, laid out in slots (see noise.h).
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/batch/hits/noise.h"
#include "shorec/model/fault_table.h"
#include "shorec/model/record.h"

namespace shorec {

struct Segment {
  // What every hit needs to know about its slot's location.
  struct Slot {
    std::uint32_t first_fault;
    std::uint32_t first_alias;  // Its outcomes are picked from this part of Noise::aliases.
    std::uint32_t aliases;
    std::uint32_t end;  // The first slot of the next location.
  };

  // Where a slot lies in the circuit. Only early exits, retries and traces need it, so it is kept
  // apart, out of the cache.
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
