#include "shorec/model/protocol.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {
namespace {

constexpr std::uint32_t kMaxRounds = 4096;

void validate_stages(const Protocol& protocol, std::size_t generators) {
  std::vector<bool> seen(generators);
  for (const auto& stage : protocol.stages) {
    require(!stage.empty() && std::ranges::is_sorted(stage), "a stage lists generators in order");
    for (auto g : stage) {
      require(g < generators && !seen[g], "a stage names a generator twice, or an unknown one");
      seen[g] = true;
    }
  }
  require(generators > 0 && std::ranges::count(seen, false) == 0, "a generator is in no stage");
}

}  // namespace

std::uint32_t Protocol::longest_stage() const {
  std::uint32_t longest = 0;
  for (const Exit& exit : exits) longest = std::max(longest, exit.rounds);
  return longest;
}

void Protocol::validate(std::size_t generators) const {
  validate_stages(*this, generators);
  require(!transitions.empty() && transitions.size() % 2 == 0, "a state has two transitions");
  require(longest_stage() <= kMaxRounds, "a stage may run 4096 rounds at most");
  const auto states = static_cast<std::int64_t>(transitions.size() / 2);
  for (auto next : transitions) {
    require(next < states && (next >= 0 || static_cast<std::size_t>(~next) < exits.size()),
            "a transition leads nowhere");
  }
  places();
}

std::vector<Protocol::Place> Protocol::places() const {
  const auto states = static_cast<std::int64_t>(transitions.size() / 2);
  std::vector<Place> places(states);
  std::vector<std::int32_t> pending;
  const auto visit = [&](std::int32_t state, Place place) {
    require(state >= 0 && state < states, "an exit leads nowhere");
    if (places[state].round == 0) {
      places[state] = place;
      pending.push_back(state);
    }
    require(places[state] == place, "a state is reached in two different rounds");
  };
  visit(0, {0, 1});
  while (!pending.empty()) {
    const std::int32_t state = pending.back();
    pending.pop_back();
    const Place place = places[state];
    for (int bit : {0, 1}) {
      const std::int32_t next = transitions[2 * state + bit];
      if (next >= 0) {
        visit(next, {place.stage, place.round + 1});
        continue;
      }
      const Exit& exit = exits[~next];
      require(exit.rounds == place.round && exit.use <= exit.rounds, "an exit miscounts rounds");
      if (place.stage + 1 < stages.size()) visit(exit.next, {place.stage + 1, 1});
    }
  }
  return places;
}

}  // namespace shorec
