// A protocol laid out so that running and stopped shots can take the same step.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "shorec/model/protocol.h"

namespace shorec {

// A state is an even number, and adding the difference bit to it gives an index into `next`. The
// states of stopped shots are negative, and lead to themselves.
class Automaton {
 public:
  using State = std::int32_t;
  static constexpr State kStopped = -2;

  // How a stopped shot ended its stage.
  struct End {
    Exit exit;       // Its `next` is a State.
    bool abandoned;  // The last round ended at its first differing bit.
  };

  // The same for a small protocol with no early exit. States are numbered within their round.
  struct Bytes {
    std::int8_t of(State running) const { return states[running >> 1]; }
    static State widened(std::int8_t stopped) { return 4 * stopped + 2; }

    std::vector<std::int8_t> states;
    std::vector<std::vector<std::vector<std::int8_t>>> next;  // By stage and round; padded to 16.
  };

  explicit Automaton(const Protocol& protocol);

  static constexpr State running(std::int32_t protocol_state) { return 2 * protocol_state; }

  const State* next() const { return next_.data() + 2 * ends_.size(); }
  const End* ends() const { return ends_.data() + ends_.size(); }  // At half a stopped state.

  // Whether the round run from a state ends at its first differing bit.
  bool abandons(State state) const { return abandons_[state >> 1]; }

  const std::optional<Bytes>& bytes() const { return bytes_; }

 private:
  std::optional<Bytes> bytes_;
  std::vector<State> next_;
  std::vector<End> ends_;
  std::vector<std::uint8_t> abandons_;
};

}  // namespace shorec
