#include "shorec/sampling/automaton.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {

Automaton::Automaton(const Protocol& protocol) {
  require(protocol.transitions.size() + protocol.exits.size() < (1 << 28), "too many states");
  for (const auto& [rounds, use, next] : protocol.exits) {
    const Exit exit{rounds, use, static_cast<State>(2u * next)};
    ends_.insert(ends_.end(), {{exit, false}, {exit, true}});
  }
  std::ranges::reverse(ends_);
  for (auto index = -2 * static_cast<State>(ends_.size()); index < 0; ++index) {
    next_.push_back(index & ~1);
  }
  for (std::int32_t state = 0; 2 * state < std::ssize(protocol.transitions); ++state) {
    abandons_.push_back(protocol.abandons(state));
    for (int bit : {0, 1}) {
      const std::int32_t next = protocol.transitions[2 * state + bit];
      next_.push_back(next >= 0 ? running(next) : 2 * ~(2 * ~next + (bit & abandons_.back())));
    }
  }
}

}  // namespace shorec
