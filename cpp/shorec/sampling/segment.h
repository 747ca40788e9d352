// A stretch of circuit that runs as a whole, laid out in slots: one stage's round, or the input.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/sampling/noise.h"

namespace shorec {

struct Segment {
  // What every hit needs.
  struct Slot {
    std::uint32_t first_fault;
    std::uint32_t first_column;
    std::uint32_t columns;
    std::uint32_t end;  // The first slot of the next location.
  };

  // What only early exits, retries and traces need.
  struct Place {
    std::uint32_t kind;
    std::uint32_t block;
    std::uint32_t preparation_end;     // In slots, if this one is in a preparation; else 0.
    std::uint32_t preparation_length;  // Likewise.
    bool discardable;                  // Its faults go with a rejected preparation.
  };

  Segment(const FaultTable& table, const Noise& noise, std::vector<std::uint32_t> run_blocks);

  std::int64_t length() const { return std::ssize(slots); }

  std::vector<std::uint32_t> blocks;
  std::vector<Word> measured;  // As a frame: the generators that it measures.
  std::vector<Slot> slots;
  std::vector<Place> places;
};

}  // namespace shorec
