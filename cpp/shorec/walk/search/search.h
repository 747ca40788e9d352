// Follows every way through control that a few faults can take, and looks for one that breaks a
// condition of fault tolerance. For a cycle that had s faults they are:
//
//   ECCP  If the input error's weight plus s is at most t, a perfect recovery restores the input.
//   ECRP  The error that is left is within weight s of a codeword. The strong conditions ask this
//         for every input error, and the weak only where ECCP applies.
//
// A cycle that is discarded breaks neither. A recovery that corrects once leaves no syndrome, so
// all that is asked of it is to leave no logical error, after all its cycles.
#pragma once

#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "shorec/walk/experiment.h"
#include "shorec/walk/search/budget.h"
#include "shorec/walk/search/events.h"

namespace shorec {

struct SearchProblem {
  Experiment experiment;
  std::uint32_t t = 0;             // Events are listed for up to this many faults.
  std::uint64_t decode_steps = 1;  // What a call of the plain recovery costs,
  std::uint64_t path_steps = 1;    // and one of a recovery that reads every round.
  // For a stop rule, the events of its table, if they are listed already or only some are wanted.
  std::optional<std::vector<Event>> events = {};
};

// A case that breaks a condition.
struct Witness {
  struct Placed {
    std::uint32_t round;  // Counted from 0 through all stages and cycles.
    Event event;
  };

  std::vector<Placed> placed;
  std::vector<std::uint32_t> input_faults;
  std::vector<Word> input_syndrome;  // If not empty, any error with this syndrome is the input.
};

// A course of events to aim for: whether there is an input error and, for each round of a stop
// rule, its difference bit, and whether one event falls in it.
struct Pattern {
  bool input = false;
  std::vector<bool> differs, faulty;
};

// What a recovery does with heavy input errors cannot be told without trying too many.
struct UnknownForHeavyInputs : std::runtime_error {
  UnknownForHeavyInputs() : std::runtime_error("the correction may depend on the input error") {}
};

// Call these two with 0, 1, 2, ...: the first witness is then a smallest, so it does not use a
// location twice where once would do. The first tries every case whose input weight and faults add
// up to `total`. The second tries every input with just so many faults, for ECRP.
std::optional<Witness> search_light_inputs(const SearchProblem& problem, std::uint32_t total,
                                           StepBudget& budget);
std::optional<Witness> search_any_input(const SearchProblem& problem, std::uint32_t faults,
                                        StepBudget& budget);

// Follows each pattern `tries` times, briefly, with events in a random but repeatable order. If
// `strong`, a pattern's input error may have any weight.
std::optional<Witness> search_patterns(const SearchProblem& problem,
                                       std::span<const Pattern> patterns, bool strong,
                                       std::uint32_t tries, StepBudget& budget);

// The rows along each path that just this many faults can take, with no input error.
using Rows = std::vector<std::vector<Word>>;
std::vector<Rows> list_paths(const SearchProblem& problem, std::uint32_t faults,
                             StepBudget& budget);

}  // namespace shorec
