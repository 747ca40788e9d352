// Looks for real faults and input errors that break a protocol.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/protocol.h"
#include "shorec/recovery/recovery.h"
#include "shorec/verification/budget.h"
#include "shorec/verification/events.h"

namespace shorec {

struct SearchProblem {
  const FaultTable& table;
  const Protocol& protocol;
  const Recovery& recovery;
  std::span<const Event> events;
  bool strong = true;              // ECRP must hold for input errors of any weight.
  std::uint64_t decode_steps = 1;  // What a call of the recovery costs.
};

struct Strike {
  std::uint32_t round;  // Counted from 0 through the whole cycle; 0 for an input error.
  std::uint32_t event;
};

struct Witness {
  std::vector<Strike> strikes;
  std::vector<Word> input_syndrome;  // If not empty, any error with this syndrome is the input.
};

// A history to imitate: for each round its difference bit, and whether one event strikes in it.
struct Plan {
  bool input = false;
  std::vector<bool> differs, faulty;
};

// Tries every case whose input weight and faults add up to exactly `total` and, under the strong
// conditions, every input with exactly `total` faults. Call it with 0, 1, 2, ...: the first witness
// is then a smallest, so it does not strike a location twice where once would do.
std::optional<Witness> search_all(const SearchProblem& problem, std::uint32_t total,
                                  Budget& budget);

// Follows each plan `tries` times, briefly, with events in a random but repeatable order.
std::optional<Witness> search_plans(const SearchProblem& problem, std::span<const Plan> plans,
                                    std::uint32_t tries, Budget& budget);

}  // namespace shorec
