#include "shorec/sampling/automaton.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {
namespace {

std::optional<Automaton::Bytes> as_bytes(const Protocol& protocol) {
  constexpr std::size_t kValues = 128;  // Of either sign.
  if (protocol.early_exit || protocol.exits.size() > kValues) return std::nullopt;
  const std::vector<Protocol::Place> places = protocol.places();
  Automaton::Bytes bytes{std::vector<std::int8_t>(places.size()), {}};
  bytes.next.assign(protocol.stages.size(),
                    std::vector<std::vector<std::int8_t>>(protocol.longest_stage() + 1));
  const auto table = [&](std::size_t state) -> auto& {
    return bytes.next[places[state].stage][places[state].round - 1];
  };
  for (std::size_t state = 0; state < places.size(); ++state) {
    if (places[state].round == 0) continue;
    if (table(state).size() == kValues) return std::nullopt;
    bytes.states[state] = static_cast<std::int8_t>(table(state).size());
    table(state).resize(table(state).size() + 2);
  }
  for (std::size_t state = 0; state < places.size(); ++state) {
    if (places[state].round == 0) continue;
    table(state).resize((table(state).size() + 15) / 16 * 16);
    for (int bit : {0, 1}) {
      const std::int32_t next = protocol.transitions[2 * state + bit];
      table(state)[bytes.states[state] + bit] =
          next < 0 ? static_cast<std::int8_t>(next) : bytes.states[next];
    }
  }
  return bytes;
}

}  // namespace

Automaton::Automaton(const Protocol& protocol) : bytes_(as_bytes(protocol)) {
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
