#include "shorec/verification/search.h"

#include <algorithm>
#include <bit>
#include <random>
#include <set>
#include <utility>

#include "shorec/require.h"
#include "shorec/verification/judge.h"

namespace shorec {
namespace {

constexpr std::uint64_t kStepsPerTry = 20'000;

struct Move {
  std::uint32_t event, block, cost;
  std::vector<Word> effect;
};

// The events of some blocks, one for each effect and cost. The earliest is kept, since an early
// exit may cut off the others.
std::vector<Move> distinct_moves(const SearchProblem& problem,
                                 const std::vector<std::uint32_t>& blocks, std::span<Word> mask) {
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

// A depth-first walk through the rounds. Each method returns true as soon as it has a witness, and
// otherwise leaves the frames as it found them.
class Walk {
 public:
  Walk(const SearchProblem& problem, Budget& budget)
      : problem_(problem),
        protocol_(problem.protocol),
        budget_(budget),
        judge_(problem.table, problem.protocol, problem.recovery, problem.decode_steps, budget),
        words_(problem.table.layout.words()),
        masks_(protocol_.stages.size() * words_),
        data_(words_),
        zero_(words_),
        transients_(protocol_.stages.size() * protocol_.longest_stage() * words_),
        syndromes_(transients_.size()),
        records_(protocol_.stages.size()) {
    // The walk recurses once for each round.
    require(protocol_.stages.size() <= 2 && protocol_.longest_stage() <= 256,
            "a search takes two stages of 256 rounds at most");
    for (const auto& stage : protocol_.stages) {
      const std::span mask(&masks_[moves_.size() * words_], words_);
      for (auto g : stage) flip_bit(mask.data(), g);
      moves_.push_back(distinct_moves(problem, stage, mask));
    }
    const auto input_block = static_cast<std::uint32_t>(problem.table.input_block());
    inputs_ = distinct_moves(problem, {input_block}, zero_);
  }

  std::optional<Witness> exhaust(std::uint32_t total) {
    if (add_inputs(total, 0) || (problem_.strong && start_with_any_input(total))) return witness();
    return std::nullopt;
  }

  std::optional<Witness> follow(const Plan& plan) {
    require(plan.differs.size() == plan.faulty.size(), "a plan has two bits for each round");
    plan_ = &plan;
    give_up_ = budget_.spent() + kStepsPerTry;
    const auto faults = static_cast<std::uint32_t>(std::ranges::count(plan.faulty, true));
    if (plan.input && problem_.strong) {
      if (start_with_any_input(faults)) return witness();
    } else if (plan.input ? try_each(inputs_, {}, [&](const Move&) { return start(faults); })
                          : start(faults)) {
      return witness();
    }
    return std::nullopt;
  }

 private:
  struct Place {
    std::int32_t state = 0;
    std::uint32_t stage = 0;
    std::uint32_t stage_start = 0;  // Rounds are counted through the whole cycle.
    std::uint32_t round = 0;
  };

  Witness witness() const {
    return {strikes_, any_input_ ? judge_.input_syndrome() : std::vector<Word>{}};
  }

  // Applies a move, calls `rest`, and takes the move back unless that succeeds.
  template <class Rest>
  bool with(const Move& move, Place at, Rest rest) {
    const auto toggle = [&] {
      xor_into(&transients_[at.round * words_], move.effect.data(), words_);
      xor_into(data_.data(), move.effect.data() + words_, words_);
    };
    budget_.spend();
    toggle();
    strikes_.push_back({at.round, move.event});
    if (rest()) return true;
    strikes_.pop_back();
    toggle();
    return false;
  }

  // Tries single faults from a random start, until the plan's steps are used up.
  template <class Rest>
  bool try_each(const std::vector<Move>& moves, Place at, Rest rest) {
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

  bool run_round(Place at, std::uint32_t left) {
    if (!plan_) return add_faults(at, left, 0, 0);
    if (at.round >= plan_->faulty.size() || !plan_->faulty[at.round]) return measure(at, left, 0);
    return try_each(moves_[at.stage], at,
                    [&](const Move& move) { return measure(at, left - 1, move.block); });
  }

  // `reach` is the last generator that a fault of this round has struck.
  bool add_faults(Place at, std::uint32_t left, std::size_t from, std::uint32_t reach) {
    const auto& moves = moves_[at.stage];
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

  bool measure(Place at, std::uint32_t left, std::uint32_t reach) {
    const bool first = at.round == at.stage_start;
    Word* syndrome = &syndromes_[at.round * words_];
    const Word* previous = first ? zero_.data() : syndrome - words_;
    std::optional<std::size_t> difference;  // The first differing bit.
    for (std::size_t w = words_; w-- > 0;) {
      syndrome[w] = (data_[w] ^ transients_[at.round * words_ + w]) & masks_[at.stage * words_ + w];
      if (syndrome[w] != previous[w]) {
        difference = 64 * w + std::countr_zero(syndrome[w] ^ previous[w]);
      }
    }
    // An abandoned round never gets to the faults that lie after its first differing bit.
    const std::uint32_t agrees_before = reach > 0 && protocol_.abandons(at.state) ? reach : 0;
    if (first && any_input_) {
      records_[at.stage] = {syndrome, nullptr, true, 0};
      if (advance(at, false, left)) return true;
      records_[at.stage] = {syndrome, nullptr, false, agrees_before};
      return advance(at, true, left);
    }
    if (difference && *difference < agrees_before) return false;
    return advance(at, difference.has_value(), left);
  }

  bool advance(Place at, bool differs, std::uint32_t left) {
    if (plan_ && at.round < plan_->differs.size() && differs != plan_->differs[at.round]) {
      return false;
    }
    const std::int32_t next = protocol_.transitions[2 * at.state + differs];
    if (next >= 0) return run_round({next, at.stage, at.stage_start, at.round + 1}, left);

    const Exit& exit = protocol_.exits[~next];
    records_[at.stage].used =
        exit.use == 0 ? nullptr : &syndromes_[(at.stage_start + exit.use - 1) * words_];
    if (at.stage + 1 < records_.size()) {
      return run_round({exit.next, at.stage + 1, at.round + 1, at.round + 1}, left);
    }
    budget_.spend();
    if (left > 0) return false;  // A case for a smaller total.
    return any_input_ ? judge_.fails_for_some_input(data_.data(), records_, faults_)
                      : judge_.fails(data_.data(), records_, faults_);
  }

  const SearchProblem& problem_;
  const Protocol& protocol_;
  Budget& budget_;
  Judge judge_;
  std::size_t words_;
  std::vector<std::vector<Move>> moves_;  // By stage, cheapest first.
  std::vector<Move> inputs_;
  std::vector<Word> masks_, data_, zero_;
  std::vector<Word> transients_, syndromes_;  // By round.
  std::vector<StageRecord> records_;
  std::vector<Strike> strikes_;
  std::uint32_t faults_ = 0;
  bool any_input_ = false;

  const Plan* plan_ = nullptr;
  std::uint64_t give_up_ = 0;
  std::mt19937 random_;
};

}  // namespace

std::optional<Witness> search_all(const SearchProblem& problem, std::uint32_t total,
                                  Budget& budget) {
  require(total < (1 << 10), "a search takes 1023 faults at most");
  return Walk(problem, budget).exhaust(total);
}

std::optional<Witness> search_plans(const SearchProblem& problem, std::span<const Plan> plans,
                                    std::uint32_t tries, Budget& budget) {
  Walk walk(problem, budget);
  for (std::uint32_t i = 0; i < tries; ++i) {
    for (const Plan& plan : plans) {
      budget.spend();
      if (auto witness = walk.follow(plan)) return witness;
    }
  }
  return std::nullopt;
}

}  // namespace shorec
