// A stop rule says which blocks run next, and how a cycle of error correction ends.
//
// A cycle is one stage or several. A stage repeats a round: some blocks, run in order. After each
// round, control learns one "difference bit": whether the round's syndrome differs from that of the
// round before, or from zero if it is the first. It then runs another round or takes an exit.
//
// For example, "stop if round 1 reads zero, and otherwise use round 2" is
//
//   transitions = {~0, 1,  ~1, ~1}    state 0 goes to exit 0 or state 1; state 1 to exit 1
//   exits       = {{1, 0, -1}, {2, 2, -1}}
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "shorec/model/fault_table.h"

namespace shorec {

// How a stage ends.
struct Exit {
  std::uint32_t rounds;  // How many rounds the stage has run.
  std::uint32_t use;     // The round whose syndrome to correct, counted from 1; 0 for none.
  std::int32_t next;     // The state that starts the next stage, or -1 after the last.
};

// A round that is about to run. The default is the first of a cycle.
struct Cursor {
  std::int32_t state = 0;
  std::uint32_t stage = 0;
  std::uint32_t round = 0;  // Within the stage, counted from 0.
  bool operator==(const Cursor&) const = default;
};

struct StopRule {
  std::vector<std::vector<std::uint32_t>> stages;  // Blocks, ascending; each is in one stage.
  std::vector<std::int32_t> transitions;  // At 2 * state + bit: a state, or ~(index of an exit).
  std::vector<Exit> exits;
  bool early_exit = false;  // See abandons().

  // What follows a round.
  struct Step {
    const Exit* exit;            // Null unless the stage has ended.
    std::optional<Cursor> next;  // Empty if the cycle has ended too.
  };
  // Everything that follows a cycle round by round does so through this.
  Step step(Cursor at, bool differs) const {
    const std::int32_t goal = transitions[2 * at.state + differs];
    if (goal >= 0) return {nullptr, Cursor{goal, at.stage, at.round + 1}};
    const Exit& exit = exits[~goal];
    if (at.stage + 1 == stages.size()) return {&exit, std::nullopt};
    return {&exit, Cursor{exit.next, at.stage + 1, 0}};
  }

  // Whether the round run from `state` is cut short after the first block whose bit differs. With
  // early_exit it is, if that difference would end the stage without using this round's syndrome.
  bool abandons(std::int32_t state) const {
    const std::int32_t goal = transitions[2 * state + 1];
    return early_exit && goal < 0 && exits[~goal].use != exits[~goal].rounds;
  }

  // The most rounds that one stage can run.
  std::uint32_t longest_stage() const;

  // Every round that a cycle can reach, in the order of their states.
  std::vector<Cursor> reachable() const;

  // Throws std::invalid_argument unless every path ends, and each state belongs to one round of one
  // stage.
  void validate() const;
  // Throws std::invalid_argument unless it can run the blocks of this table.
  void require_fit(const FaultTable& table) const;
};

}  // namespace shorec
