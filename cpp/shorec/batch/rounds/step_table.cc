#include "shorec/batch/rounds/step_table.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {
namespace {

std::optional<StepTable::Bytes> as_bytes(const StopRule& control) {
  constexpr std::size_t kValues = 128;  // That a byte has of either sign.
  if (control.early_exit || control.exits.size() > kValues) return std::nullopt;
  const std::vector<Cursor> cursors = control.reachable();
  StepTable::Bytes bytes{std::vector<std::int8_t>(control.transitions.size() / 2), {}};
  bytes.next.assign(control.stages.size(),
                    std::vector<std::vector<std::int8_t>>(control.longest_stage() + 1));
  for (const Cursor& at : cursors) {
    auto& table = bytes.next[at.stage][at.round];
    if (table.size() == kValues) return std::nullopt;
    bytes.states[at.state] = static_cast<std::int8_t>(table.size());
    table.resize(table.size() + 2);
  }
  for (const Cursor& at : cursors) {
    auto& table = bytes.next[at.stage][at.round];
    table.resize((table.size() + 15) / 16 * 16);
    for (const bool differs : {false, true}) {
      const auto [exit, next] = control.step(at, differs);
      table[bytes.states[at.state] + differs] =
          exit ? static_cast<std::int8_t>(~(exit - control.exits.data()))
               : bytes.states[next->state];
    }
  }
  return bytes;
}

}  // namespace

StepTable::StepTable(const StopRule& control) : bytes_(as_bytes(control)) {
  require(control.transitions.size() + control.exits.size() < (1 << 28), "too many states");
  for (const auto& [rounds, use, next] : control.exits) {
    const Exit exit{rounds, use, static_cast<State>(2u * next)};
    ends_.insert(ends_.end(), {{exit, false}, {exit, true}});
  }
  std::ranges::reverse(ends_);
  for (auto index = -2 * static_cast<State>(ends_.size()); index < 0; ++index) {
    next_.push_back(index & ~1);
  }
  for (std::int32_t state = 0; 2 * state < std::ssize(control.transitions); ++state) {
    abandons_.push_back(control.abandons(state));
    for (const bool differs : {false, true}) {
      const std::int32_t goal = control.transitions[2 * state + differs];
      next_.push_back(goal >= 0 ? running(goal) : stopped(~goal, differs && abandons_.back()));
    }
  }
}

}  // namespace shorec
