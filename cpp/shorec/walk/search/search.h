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

#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "shorec/walk/experiment.h"

namespace shorec {

// What faults can do to one run of a block, once its checks and retries are taken into account.
// The search then combines these "events", and need know nothing about preparations.

// Either one fault that no check sees, or faults in a preparation that is used all the same: they
// hide one another from the checks, or the attempts have run out.
struct Event {
  std::uint32_t block = 0;
  std::vector<std::uint32_t> faults;      // In the attempt that is used.
  std::vector<std::uint32_t> rejections;  // One for each earlier attempt, which it spoils.

  std::uint32_t cost() const {
    return static_cast<std::uint32_t>(faults.size() + rejections.size());
  }
};

// For each block, the cheapest events of at most `max_faults` faults. Whatever s <= max_faults
// faults do to a block, some of its events do together at a cost of s or less.
std::vector<Event> list_events(const FaultTable& table, std::uint32_t max_faults,
                               std::uint64_t max_attempts, StepBudget& budget);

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

// What a targeted search is to follow: whether there is an input error and, for each round of a
// stop rule, its difference bit, and whether one event falls in it.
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

// A lightest data error with the first `bits` bits of `frame`, as faults of the input block.
std::optional<std::vector<std::uint32_t>> lightest_error(const FaultTable& table,
                                                         const std::vector<Word>& frame,
                                                         std::size_t bits, std::uint16_t max_weight,
                                                         StepBudget& budget);

}  // namespace shorec
