// Looks for real faults and input errors that break a condition of judge.h.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/record_recovery.h"
#include "shorec/model/recovery.h"
#include "shorec/model/stop_rule.h"
#include "shorec/walk/search/budget.h"
#include "shorec/walk/search/events.h"

namespace shorec {

struct SearchProblem {
  const FaultTable& table;
  const StopRule& control;
  const Recovery& recovery;
  std::span<const Event> events;
  bool strong = true;              // ECRP must hold for input errors of any weight.
  std::uint64_t decode_steps = 1;  // What a call of the recovery costs.
  // If set, it makes the corrections, and `recovery` only stands for the perfect one.
  const RecordRecovery* record_recovery = nullptr;
  std::uint64_t record_steps = 1;  // What a call of that one costs.
  std::uint32_t cycles = 1;        // More only with a recovery that corrects once, at their end.
};

struct PlacedEvent {
  std::uint32_t round;  // Counted from 0 through all stages and cycles; 0 for an input error.
  std::uint32_t event;
};

// A case that breaks a condition.
struct Witness {
  std::vector<PlacedEvent> placed;
  std::vector<Word> input_syndrome;  // If not empty, any error with this syndrome is the input.
};

// A course of events to aim for: whether there is an input error and, for each round,
// its difference bit, and whether one event falls in it.
struct Pattern {
  bool input = false;
  std::vector<bool> differs, faulty;
};

// Tries every case whose input weight and faults add up to exactly `total` and, under the strong
// conditions, every input with exactly `total` faults. Call it with 0, 1, 2, ...: the first witness
// is then a smallest, so it does not use a location twice where once would do.
std::optional<Witness> search_all(const SearchProblem& problem, std::uint32_t total,
                                  StepBudget& budget);

// Follows each pattern `tries` times, briefly, with events in a random but repeatable order.
std::optional<Witness> search_patterns(const SearchProblem& problem,
                                       std::span<const Pattern> patterns, std::uint32_t tries,
                                       StepBudget& budget);

}  // namespace shorec
