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

#include <algorithm>
#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

#include "shorec/cpu.h"
#include "shorec/guards.h"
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
  std::uint32_t longest_stage() const {
    std::uint32_t longest = 0;
    for (const Exit& exit : exits) longest = std::max(longest, exit.rounds);
    return longest;
  }

  // Every round that a cycle can reach, in the order of their states.
  std::vector<Cursor> reachable() const {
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

  // Throws std::invalid_argument unless every path ends, and each state belongs to one round of one
  // stage.
  void validate() const {
    validate_stages(*this);
    require(!transitions.empty() && transitions.size() % 2 == 0, "a state has two transitions");
    require(longest_stage() <= kMaxRounds, "a stage may run 4096 rounds at most");
    for (auto goal : transitions) {
      require(goal >= 0 ? goal < std::ssize(transitions) / 2 : ~goal < std::ssize(exits),
              "a transition leads nowhere");
    }
    reachable();
  }

  // Throws std::invalid_argument unless it can run the blocks of this table.
  void require_fit(const FaultTable& table) const {
    require(count_blocks(*this) == table.input_block(),
            "the stages do not list the blocks of the fault table");
    require((!early_exit && stages.size() == 1) || table.has_block_per_generator(),
            "early exits and several stages need one block for each generator");
  }

 private:
  static constexpr std::uint32_t kMaxRounds = 4096;

  static std::size_t count_blocks(const StopRule& rule) {
    std::size_t blocks = 0;
    for (const auto& stage : rule.stages) blocks += stage.size();
    return blocks;
  }

  static void validate_stages(const StopRule& rule) {
    require(!rule.stages.empty(), "a cycle needs a stage");
    std::vector<bool> seen(count_blocks(rule));
    for (const auto& stage : rule.stages) {
      require(!stage.empty() && std::ranges::is_sorted(stage), "a stage lists blocks in order");
      for (auto block : stage) {
        require(block < seen.size() && !seen[block], "each block must be in exactly one stage");
        seen[block] = true;
      }
    }
  }
};

// The record of a shot: one row of measured bits for each round that it has run.

// The columns of a row that a round of some blocks fills. The others stay zero.
struct RowShape {
  // Derived generator columns go with the last block of the table's round.
  RowShape(const FaultTable& table, const std::vector<std::uint32_t>& blocks)
      : written(table.layout.words()), compared(written) {
    const auto runs = [&](std::size_t block) { return std::ranges::binary_search(blocks, block); };
    if (runs(table.input_block() - 1)) {
      for (std::size_t w = 0; w < written.size(); ++w)
        written[w] = below(table.layout.generators, w);
      for (auto column : table.bit_column) clear_bit(written.data(), column);
      compared = written;  // So far, the derived columns.
    }
    for (std::size_t bit = 0; bit < table.bit_column.size(); ++bit) {
      if (!runs(table.bit_block[bit])) continue;
      flip_bit(written.data(), table.bit_column[bit]);
      if (table.bit_is_flag[bit]) continue;
      flip_bit(compared.data(), table.bit_column[bit]);
      ++measurements;
    }
  }

  bool has_flags() const { return written != compared; }

  std::vector<Word> written;
  std::vector<Word> compared;    // Those that the difference bit compares: all but the flags.
  std::size_t measurements = 0;  // The bits that are written, flags apart.
};

// One stage as a shot ran it. It points into the sampler's rows, which the next stage overwrites.
struct StageRecord {
  std::size_t stage;
  Exit exit;
  std::size_t blocks_skipped;  // By an early exit from its last round. Their columns mean nothing.
  const Word* rows;            // Round r, counted from 1, is at r * stride.
  std::size_t stride;
};

// The rounds of one shot, over as many stages and cycles as have been appended.
class Record {
 public:
  struct Round {
    std::uint32_t stage;
    std::uint32_t blocks_skipped;  // Their columns are zero.
    auto operator<=>(const Round&) const = default;
  };

  Record(const FaultTable& table, const StopRule& rule) : table_(&table), rule_(&rule) {}

  SHOREC_NOINLINE void append(const StageRecord& stage) {
    const std::size_t words = table_->layout.words(), before = rounds_.size();
    const Exit& exit = stage.exit;
    rounds_.resize(before + exit.rounds, {static_cast<std::uint32_t>(stage.stage), 0});
    if (rows_.size() < rounds_.size() * words) rows_.resize(2 * rounds_.size() * words);
    for (std::size_t w = 0; w < words; ++w) {
      const Word* from = stage.rows + w;
      for (std::size_t round = before; round < rounds_.size(); ++round) {
        rows_[round * words + w] = *(from += stage.stride);
      }
    }
    if (stage.blocks_skipped == 0) return;

    rounds_.back().blocks_skipped = static_cast<std::uint32_t>(stage.blocks_skipped);
    const std::uint32_t first_skipped = *(rule_->stages[stage.stage].end() - stage.blocks_skipped);
    Word* const last = &rows_[(rounds_.size() - 1) * words];
    for (std::size_t bit = 0; bit < table_->bit_column.size(); ++bit) {
      if (table_->bit_block[bit] >= first_skipped) clear_bit(last, table_->bit_column[bit]);
    }
  }

  void clear() { rounds_.clear(); }

  const std::vector<Round>& rounds() const { return rounds_; }
  const Word* row(std::size_t round) const { return &rows_[round * table_->layout.words()]; }

 private:
  const FaultTable* table_;
  const StopRule* rule_;
  std::vector<Round> rounds_;
  std::vector<Word> rows_;  // It never shrinks.
};

}  // namespace shorec
