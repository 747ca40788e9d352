// One cycle of error correction as an automaton over difference bits.
#pragma once

#include <cstdint>
#include <vector>

namespace shorec {

// How a stage ends.
struct Exit {
  std::uint32_t rounds;  // How many rounds the stage has run.
  std::uint32_t use;     // Whose syndrome to correct, counted from 1. Round 0 reads all zero.
  std::int32_t next;     // The state that starts the next stage, or -1 after the last.
};

// A stage repeats a set of generators. After each round the automaton reads whether the syndrome
// differs from the one before; the first is compared with zero. State 0 starts the first stage.
// The syndromes that the stages name are joined and corrected at the end of the cycle.
struct Protocol {
  std::vector<std::vector<std::uint32_t>> stages;  // Generators, ascending; each in one stage.
  std::vector<std::int32_t> transitions;  // At 2 * state + bit: a state, or ~(index of an exit).
  std::vector<Exit> exits;
  bool early_exit = false;

  // Whether the round run from `state` ends at its first differing bit.
  bool abandons(std::int32_t state) const {
    const std::int32_t next = transitions[2 * state + 1];
    return early_exit && next < 0 && exits[~next].use != exits[~next].rounds;
  }

  // The most rounds that one stage can run.
  std::uint32_t longest_stage() const;

  struct Place {
    std::size_t stage = 0;
    std::uint32_t round = 0;  // Counted from 1; 0 if the state is never reached.
    bool operator==(const Place&) const = default;
  };
  // Where each state belongs.
  std::vector<Place> places() const;

  // Throws std::invalid_argument unless every path ends, and each state belongs to one round of one
  // stage.
  void validate(std::size_t generators) const;
};

}  // namespace shorec
