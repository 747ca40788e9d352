// A stop rule as a look-up table, so that every shot of a batch takes the same step with no branch:
//
//   state = next()[state + difference bit]
//
// States are even numbers. A running shot in control's state s has the state 2s. A shot that has
// left its stage has a negative state, which leads to itself and tells the exit that it took:
//
//   exit 0: -2, or -4 if its last round was abandoned (see StopRule::abandons)
//   exit 1: -6, or -8, and so on
//
// For the example in model/stop_rule.h the table is
//
//   index   -8 -7  -6 -5  -4 -3  -2 -1 |  0  1   2  3
//   next    -8 -8  -6 -6  -4 -4  -2 -2 | -2  2  -6 -6
//
// so a shot that reads the difference bits 1, 0 goes from 0 to 2 to -6, and stays there.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "shorec/model/stop_rule.h"

namespace shorec {

class StepTable {
 public:
  using State = std::int32_t;

  static constexpr State running(std::int32_t control_state) { return 2 * control_state; }
  static constexpr State stopped(std::int32_t exit, bool abandoned = false) {
    return -2 - 4 * exit - 2 * abandoned;
  }

  // How a stopped shot ended its stage.
  struct End {
    Exit exit;  // Its `next` is a State.
    bool abandoned;
  };

  // A smaller form, in which a state fits a byte. The states of each round are numbered afresh, as
  // 0, 2, 4, ..., and a shot that took exit e has the state ~e.
  struct Bytes {
    std::int8_t of(State running) const { return states[running >> 1]; }
    static State widened(std::int8_t byte) { return stopped(~byte); }

    std::vector<std::int8_t> states;                          // By control's state.
    std::vector<std::vector<std::vector<std::int8_t>>> next;  // By stage and round; padded to 16.
  };

  explicit StepTable(const StopRule& control);

  // Both take negative indices: next() a state plus a bit, and ends() half a stopped state.
  const State* next() const { return next_.data() + 2 * ends_.size(); }
  const End* ends() const { return ends_.data() + ends_.size(); }

  // StopRule::abandons, for a running state.
  bool abandons(State state) const { return abandons_[state >> 1]; }

  // Empty if control has early exits, or too many exits or states in a round.
  const std::optional<Bytes>& bytes() const { return bytes_; }

 private:
  std::optional<Bytes> bytes_;
  std::vector<State> next_;
  std::vector<End> ends_;
  std::vector<std::uint8_t> abandons_;
};

}  // namespace shorec
