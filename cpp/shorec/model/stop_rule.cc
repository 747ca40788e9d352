#include "shorec/model/stop_rule.h"

#include <algorithm>

#include "shorec/require.h"

namespace shorec {
namespace {

constexpr std::uint32_t kMaxRounds = 4096;

std::size_t count_blocks(const StopRule& control) {
  std::size_t blocks = 0;
  for (const auto& stage : control.stages) blocks += stage.size();
  return blocks;
}

void validate_stages(const StopRule& control) {
  require(!control.stages.empty(), "a cycle needs a stage");
  std::vector<bool> seen(count_blocks(control));
  for (const auto& stage : control.stages) {
    require(!stage.empty() && std::ranges::is_sorted(stage), "a stage lists blocks in order");
    for (auto block : stage) {
      require(block < seen.size() && !seen[block], "each block must be in exactly one stage");
      seen[block] = true;
    }
  }
}

}  // namespace

std::uint32_t StopRule::longest_stage() const {
  std::uint32_t longest = 0;
  for (const Exit& exit : exits) longest = std::max(longest, exit.rounds);
  return longest;
}

std::vector<Cursor> StopRule::reachable() const {
  std::vector<std::optional<Cursor>> by_state(transitions.size() / 2);
  std::vector<Cursor> pending;
  const auto visit = [&](Cursor at) {
    require(at.state >= 0 && at.state < std::ssize(by_state), "an exit leads nowhere");
    if (!by_state[at.state]) by_state[at.state] = pending.emplace_back(at);
    require(by_state[at.state] == at, "a state is reached in two different rounds");
  };
  for (visit({}); !pending.empty();) {
    const Cursor at = pending.back();
    pending.pop_back();
    for (const bool differs : {false, true}) {
      const auto [exit, next] = step(at, differs);
      require(!exit || (exit->rounds == at.round + 1 && exit->use <= exit->rounds),
              "an exit miscounts rounds");
      if (next) visit(*next);
    }
  }
  std::vector<Cursor> cursors;
  for (const auto& at : by_state) {
    if (at) cursors.push_back(*at);
  }
  return cursors;
}

void StopRule::validate() const {
  validate_stages(*this);
  require(!transitions.empty() && transitions.size() % 2 == 0, "a state has two transitions");
  require(longest_stage() <= kMaxRounds, "a stage may run 4096 rounds at most");
  for (auto goal : transitions) {
    require(goal >= 0 ? goal < std::ssize(transitions) / 2 : ~goal < std::ssize(exits),
            "a transition leads nowhere");
  }
  reachable();
}

void StopRule::require_fit(const FaultTable& table) const {
  require(count_blocks(*this) == table.input_block(),
          "the stages do not list the blocks of the fault table");
  require((!early_exit && stages.size() == 1) || table.has_block_per_generator(),
          "early exits and several stages need one block for each generator");
}

}  // namespace shorec
