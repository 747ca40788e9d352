// What the batch loop runs. It is the fast path for stop rules: their steps leave the frame as it
// is, and their only question is whether the row has changed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "shorec/batch/hits/noise.h"
#include "shorec/model/recovery.h"

namespace shorec {

// A stop rule as a look-up table, so that every shot of a batch takes the same step with no branch:
//
//   state = next()[state + difference bit]
//
// States are even numbers. A running shot in the rule's state s has the state 2s. A shot that has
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
class StepTable {
 public:
  using State = std::int32_t;

  static constexpr State running(std::int32_t rule_state) { return 2 * rule_state; }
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

    std::vector<std::int8_t> states;                          // By the rule's state.
    std::vector<std::vector<std::vector<std::int8_t>>> next;  // By stage and round; padded to 16.
  };

  explicit StepTable(const StopRule& rule) : bytes_(as_bytes(rule)) {
    require(rule.transitions.size() + rule.exits.size() < (1 << 28), "too many states");
    for (const auto& [rounds, use, next] : rule.exits) {
      const Exit exit{rounds, use, static_cast<State>(2u * next)};
      ends_.insert(ends_.end(), {{exit, false}, {exit, true}});
    }
    std::ranges::reverse(ends_);
    for (auto index = -2 * static_cast<State>(ends_.size()); index < 0; ++index) {
      next_.push_back(index & ~1);
    }
    for (std::int32_t state = 0; 2 * state < std::ssize(rule.transitions); ++state) {
      abandons_.push_back(rule.abandons(state));
      for (const bool differs : {false, true}) {
        const std::int32_t goal = rule.transitions[2 * state + differs];
        next_.push_back(goal >= 0 ? running(goal) : stopped(~goal, differs && abandons_.back()));
      }
    }
  }

  // Both take negative indices: next() a state plus a bit, and ends() half a stopped state.
  const State* next() const { return next_.data() + 2 * ends_.size(); }
  const End* ends() const { return ends_.data() + ends_.size(); }

  // StopRule::abandons, for a running state.
  bool abandons(State state) const { return abandons_[state >> 1]; }

  // Empty if the rule has early exits, or too many exits or states in a round.
  const std::optional<Bytes>& bytes() const { return bytes_; }

 private:
  static std::optional<Bytes> as_bytes(const StopRule& rule) {
    constexpr std::size_t kValues = 128;  // That a byte has of either sign.
    if (rule.early_exit || rule.exits.size() > kValues) return std::nullopt;
    const std::vector<Cursor> cursors = rule.reachable();
    Bytes bytes{std::vector<std::int8_t>(rule.transitions.size() / 2), {}};
    bytes.next.assign(rule.stages.size(),
                      std::vector<std::vector<std::int8_t>>(rule.longest_stage() + 1));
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
        const auto [exit, next] = rule.step(at, differs);
        table[bytes.states[at.state] + differs] =
            exit ? static_cast<std::int8_t>(~(exit - rule.exits.data()))
                 : bytes.states[next->state];
      }
    }
    return bytes;
  }

  std::optional<Bytes> bytes_;
  std::vector<State> next_;
  std::vector<End> ends_;
  std::vector<std::uint8_t> abandons_;
};

// walk/experiment.h's Experiment, for a stop rule.
struct RuleExperiment {
  std::shared_ptr<const FaultTable> table;
  std::shared_ptr<const StopRule> rule;
  std::shared_ptr<const Recovery> recovery;
  std::uint32_t cycles = 1;
  std::uint32_t max_attempts = 1;  // Of one preparation; the last is used whatever its checks say.
  // If set, it makes the corrections, and `recovery` only judges the shot.
  std::shared_ptr<const RecordRecovery> record_recovery = nullptr;
  // Whether a shot is dropped if it uses a preparation that failed a check.
  bool discard_exhausted = false;
};

// An experiment at given rates, laid out for the loop.
struct NoisyExperiment : RuleExperiment {
  // Throws std::invalid_argument unless the parts fit one another.
  NoisyExperiment(RuleExperiment parts, const Probabilities& probabilities)
      : RuleExperiment(checked(std::move(parts))),
        steps(*rule),
        noise(*table, probabilities),
        input(*table, noise, {static_cast<std::uint32_t>(table->input_block())}),
        has_checks(std::ranges::any_of(table->checks, [](Word checks) { return checks != 0; })) {
    for (const auto& blocks : rule->stages) stages.emplace_back(*table, noise, blocks);
    require(1. * cycles * stages.size() * rule->longest_stage() < (1 << 26) &&
                max_slots() * (has_checks ? max_attempts : 1) < kNever,
            "a shot could be too long: lower cycles or max_attempts");
  }

  // Bounds on one shot, retries apart.
  std::uint64_t max_rounds() const {
    return std::uint64_t{cycles} * stages.size() * rule->longest_stage();
  }

  double max_slots() const {
    double round = 0;
    for (const Segment& stage : stages) round += stage.length();
    return input.length() + round * rule->longest_stage() * cycles;
  }

  // The hits expected in that many slots.
  double max_hits() const { return max_slots() * -std::expm1(-noise.hazard); }

  StepTable steps;
  Noise noise;
  Segment input;
  std::vector<Segment> stages;  // One round of each.
  bool has_checks;

 private:
  static RuleExperiment checked(RuleExperiment parts) {
    require(parts.table && parts.rule && parts.recovery, "an experiment lacks a part");
    parts.rule->require_fit(*parts.table);
    require(parts.recovery->layout() == parts.table->layout.without_extra_bits(),
            "the fault table and the recovery are for different codes");
    require(!parts.record_recovery || parts.record_recovery->layout() == parts.table->layout,
            "the recovery reads the records of another fault table");
    require(parts.cycles >= 1 && parts.max_attempts >= 1, "cycles and attempts start at 1");
    return parts;
  }
};

}  // namespace shorec
