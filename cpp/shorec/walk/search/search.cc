#include "shorec/walk/search/search.h"

#include <algorithm>
#include <bit>
#include <random>
#include <set>
#include <utility>

#include "shorec/model/record.h"
#include "shorec/require.h"
#include "shorec/walk/search/judge.h"
#include "shorec/walk/search/record_judge.h"

namespace shorec {
namespace {

constexpr std::uint64_t kStepsPerTry = 20'000;

// An event, with its transient cut down to the columns that matter in its stage.
struct Move {
  std::uint32_t event, block, cost;
  std::vector<Word> effect;
};

// The events of some blocks, one for each effect and cost. The earliest is kept, since an early
// exit may cut off the others.
std::vector<Move> distinct_moves(const SearchProblem& problem,
                                 const std::vector<std::uint32_t>& blocks,
                                 const std::vector<Word>& mask) {
  std::vector<Move> moves;
  for (std::uint32_t i = 0; i < problem.events.size(); ++i) {
    const Event& event = problem.events[i];
    require(!event.faults.empty(), "an event needs a fault");
    if (!std::ranges::binary_search(blocks, event.block)) continue;
    moves.push_back({i, event.block, event.cost(), effect_of(problem.table, event)});
    for (std::size_t w = 0; w < mask.size(); ++w) moves.back().effect[w] &= mask[w];
  }
  std::ranges::stable_sort(moves, {}, [](const Move& m) { return std::pair(m.cost, m.block); });
  std::set<std::pair<std::uint32_t, std::vector<Word>>> seen;
  std::erase_if(moves, [&](const Move& m) { return !seen.emplace(m.cost, m.effect).second; });
  return moves;
}

// The walk recurses once for each round.
std::size_t most_rounds(const SearchProblem& problem) {
  const StopRule& control = problem.control;
  const double rounds = 1. * problem.cycles * control.stages.size() * control.longest_stage();
  require(control.stages.size() <= 2 && rounds >= 1 && rounds <= 512,
          "a search takes two stages and 512 rounds at most");
  return static_cast<std::size_t>(rounds);
}

// A depth-first walk through the rounds. Each method returns true as soon as it has a witness, and
// otherwise leaves the frames as it found them.
class Walk {
 public:
  Walk(const SearchProblem& problem, StepBudget& budget)
      : problem_(problem),
        control_(problem.control),
        budget_(budget),
        judge_(problem.table, problem.control, problem.recovery, problem.decode_steps, budget),
        words_(problem.table.layout.words()),
        data_(words_),
        zero_(words_),
        transients_(most_rounds(problem) * words_),
        rows_(transients_.size()),
        readings_(control_.stages.size()) {
    if (problem.record_recovery) records_.emplace(problem, most_rounds(problem), judge_, budget);
    for (const auto& blocks : control_.stages) {
      const RowShape& shape = shapes_.emplace_back(problem.table, blocks);
      moves_.push_back(distinct_moves(problem, blocks, records_ ? shape.written : shape.compared));
    }
    const auto input_block = static_cast<std::uint32_t>(problem.table.input_block());
    inputs_ = distinct_moves(problem, {input_block}, zero_);
  }

  std::optional<Witness> exhaust(std::uint32_t total) {
    if (add_inputs(total, 0) || (problem_.strong && start_with_any_input(total))) return witness();
    return std::nullopt;
  }

  std::optional<Witness> follow(const Pattern& pattern) {
    require(pattern.differs.size() == pattern.faulty.size(),
            "a pattern has two bits for each round");
    pattern_ = &pattern;
    give_up_ = budget_.spent() + kStepsPerTry;
    const auto faults = static_cast<std::uint32_t>(std::ranges::count(pattern.faulty, true));
    if (pattern.input && problem_.strong) {
      if (start_with_any_input(faults)) return witness();
    } else if (pattern.input ? try_each(inputs_, {}, [&](const Move&) { return start(faults); })
                             : start(faults)) {
      return witness();
    }
    return std::nullopt;
  }

 private:
  struct Moment {
    Cursor cursor;
    std::uint32_t round = 0;  // Counted through all stages and cycles.
    std::uint32_t cycle = 0;
  };

  Witness witness() const {
    return {placed_, any_input_ ? judge_.input_syndrome() : std::vector<Word>{}};
  }

  // Applies a move, calls `rest`, and takes the move back unless that succeeds.
  template <class Rest>
  bool with(const Move& move, Moment at, Rest rest) {
    const auto toggle = [&] {
      xor_into(&transients_[at.round * words_], move.effect.data(), words_);
      xor_into(data_.data(), move.effect.data() + words_, words_);
    };
    budget_.spend();
    toggle();
    placed_.push_back({at.round, move.event});
    if (rest()) return true;
    placed_.pop_back();
    toggle();
    return false;
  }

  // Tries single faults from a random start, until the pattern's steps are used up.
  template <class Rest>
  bool try_each(const std::vector<Move>& moves, Moment at, Rest rest) {
    const std::size_t offset = random_() % std::max<std::size_t>(moves.size(), 1);
    for (std::size_t i = 0; i < moves.size() && budget_.spent() < give_up_; ++i) {
      const Move& move = moves[(i + offset) % moves.size()];
      if (move.cost == 1 && with(move, at, [&] { return rest(move); })) return true;
    }
    return false;
  }

  bool add_inputs(std::uint32_t left, std::size_t from) {
    if (start(left)) return true;
    for (std::size_t i = from; i < inputs_.size() && left > 0; ++i) {
      if (with(inputs_[i], {}, [&] { return add_inputs(left - 1, i + 1); })) return true;
    }
    return false;
  }

  bool start(std::uint32_t faults) {
    faults_ = faults;
    return run_round({}, faults);
  }

  bool start_with_any_input(std::uint32_t faults) {
    any_input_ = true;
    any_input_ = start(faults);
    return any_input_;
  }

  bool run_round(Moment at, std::uint32_t left) {
    if (!pattern_) return add_faults(at, left, 0, 0);
    if (at.round >= pattern_->faulty.size() || !pattern_->faulty[at.round])
      return measure(at, left, 0);
    return try_each(moves_[at.cursor.stage], at,
                    [&](const Move& move) { return measure(at, left - 1, move.block); });
  }

  // Adds moves from number `from` on to this round. `reach` is the last block that has one so far.
  bool add_faults(Moment at, std::uint32_t left, std::size_t from, std::uint32_t reach) {
    const auto& moves = moves_[at.cursor.stage];
    for (std::size_t i = from; i < moves.size() && moves[i].cost <= left; ++i) {
      const Move& move = moves[i];
      if (with(move, at, [&] {
            return add_faults(at, left - move.cost, i + 1, std::max(reach, move.block));
          })) {
        return true;
      }
    }
    return measure(at, left, reach);
  }

  // Ends the round. With any input, a stage's first row is unknown, so both bits are followed.
  bool measure(Moment at, std::uint32_t left, std::uint32_t reach) {
    const bool first = at.cursor.round == 0;
    const RowShape& shape = shapes_[at.cursor.stage];
    Word* row = &rows_[at.round * words_];
    const Word* previous = first ? zero_.data() : row - words_;
    std::optional<std::size_t> difference;  // The first differing bit.
    for (std::size_t w = words_; w-- > 0;) {
      row[w] = (data_[w] ^ transients_[at.round * words_ + w]) & shape.compared[w];
      if (row[w] != previous[w]) {
        difference = 64 * w + std::countr_zero(row[w] ^ previous[w]);
      }
    }
    if (records_) {
      const bool abandoned =
          difference && !(first && any_input_) && control_.abandons(at.cursor.state);
      records_->write(at.round, at.cursor.stage, abandoned ? *difference : kNoBit, data_.data(),
                      &transients_[at.round * words_]);
    }
    // An abandoned round never gets to the faults that lie after its first differing bit.
    const std::uint32_t agrees_before = reach > 0 && control_.abandons(at.cursor.state) ? reach : 0;
    if (first && any_input_) {
      readings_[at.cursor.stage] = {nullptr, row, true, 0};
      if (advance(at, false, left)) return true;
      readings_[at.cursor.stage] = {nullptr, row, false, agrees_before};
      return advance(at, true, left);
    }
    if (difference && *difference < agrees_before) return false;
    return advance(at, difference.has_value(), left);
  }

  // Steps control, and judges the cycle if it has ended.
  bool advance(Moment at, bool differs, std::uint32_t left) {
    if (pattern_ && at.round < pattern_->differs.size() && differs != pattern_->differs[at.round]) {
      return false;
    }
    const auto [exit, next] = control_.step(at.cursor, differs);
    if (exit) {
      const std::size_t stage_start = at.round - at.cursor.round;
      readings_[at.cursor.stage].used =
          exit->use == 0 ? nullptr : &rows_[(stage_start + exit->use - 1) * words_];
    }
    if (next) return run_round({*next, at.round + 1, at.cycle}, left);
    if (at.cycle + 1 < problem_.cycles) return run_round({{}, at.round + 1, at.cycle + 1}, left);
    budget_.spend();
    if (left > 0) return false;  // A case for a smaller total.
    if (any_input_) {
      if (records_) records_->require_kept_syndrome(at.round + 1);
      return judge_.fails_for_some_input(data_.data(), readings_, faults_);
    }
    return records_ ? records_->fails(at.round + 1, data_.data(), readings_, faults_)
                    : judge_.fails(data_.data(), readings_, faults_);
  }

  const SearchProblem& problem_;
  const StopRule& control_;
  StepBudget& budget_;
  Judge judge_;
  std::optional<RecordJudge> records_;
  std::size_t words_;
  std::vector<std::vector<Move>> moves_;  // By stage, cheapest first.
  std::vector<Move> inputs_;
  std::vector<RowShape> shapes_;  // By stage.
  std::vector<Word> data_, zero_;
  std::vector<Word> transients_, rows_;  // By round.
  std::vector<StageReading> readings_;
  std::vector<PlacedEvent> placed_;
  std::uint32_t faults_ = 0;
  bool any_input_ = false;

  const Pattern* pattern_ = nullptr;
  std::uint64_t give_up_ = 0;
  std::mt19937 random_;
};

}  // namespace

std::optional<Witness> search_all(const SearchProblem& problem, std::uint32_t total,
                                  StepBudget& budget) {
  require(total < (1 << 10), "a search takes 1023 faults at most");
  return Walk(problem, budget).exhaust(total);
}

std::optional<Witness> search_patterns(const SearchProblem& problem,
                                       std::span<const Pattern> patterns, std::uint32_t tries,
                                       StepBudget& budget) {
  Walk walk(problem, budget);
  for (std::uint32_t i = 0; i < tries; ++i) {
    for (const Pattern& pattern : patterns) {
      budget.spend();
      if (auto witness = walk.follow(pattern)) return witness;
    }
  }
  return std::nullopt;
}

}  // namespace shorec
