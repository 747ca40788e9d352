#include "shorec/walk/search/case_walk.h"

#include <algorithm>
#include <set>
#include <utility>

namespace shorec {
namespace {

using enum Action::Kind;

constexpr std::size_t kCacheWords = 1 << 20;
constexpr std::uint32_t kMaxDepth = 2048;
constexpr std::uint64_t kStepsPerTry = 20'000;
// What a call of a protocol's function costs, and each row that it is given.
constexpr std::uint64_t kStepsPerCall = 200, kStepsPerRow = 50;

const Poll kNoPoll = [] {};

}  // namespace

CaseWalk::CaseWalk(const SearchProblem& problem, StepBudget& budget,
                   std::function<bool(CaseWalk&)> at_end)
    : corrections(problem.experiment.validated(), kCacheWords, kNoPoll),
      problem_(problem),
      control_(*problem.experiment.control),
      budget_(budget),
      at_end_(std::move(at_end)),
      follower_(control_) {
  shot.clear(problem.experiment.layout().words());
}

// One for each effect and cost. The earliest is kept, since an early exit may cut off the others.
const std::vector<CaseWalk::Move>& CaseWalk::moves(const Step& step) {
  const std::size_t id = step.parts().id;
  if (id < moves_.size() && moves_[id]) return *moves_[id];
  const FaultTable& table = step.table();
  const bool is_rule = !control_.stages().empty();
  auto found = std::make_unique<std::vector<Move>>();
  for (const Event& event :
       is_rule&& problem_.events
           ? *problem_.events
           : list_events(table, problem_.t, problem_.experiment.max_attempts, budget_)) {
    if (!std::ranges::binary_search(step.blocks(), event.block)) continue;
    std::vector<Word> effect(step.row_words() + step.frame_words());
    require(!event.faults.empty() && std::ranges::max(event.faults) < table.checks.size(),
            "an event needs faults that exist");
    for (auto fault : event.faults) step.add(fault, &effect[step.row_words()], effect.data());
    step.end(effect.data());
    // Nothing reads the flags of a stop rule but a recovery that reads every round.
    for (std::size_t bit = 0; bit < table.bit_column.size(); ++bit) {
      if (is_rule && table.bit_is_flag[bit] && !problem_.experiment.path_recovery) {
        clear_bit(effect.data(), table.bit_column[bit]);
      }
    }
    found->push_back({event, std::move(effect)});
  }
  std::ranges::stable_sort(*found, {},
                           [](auto& m) { return std::pair(m.event.cost(), m.event.block); });
  std::set<std::pair<std::uint32_t, std::vector<Word>>> seen;
  std::erase_if(*found,
                [&](const Move& m) { return !seen.emplace(m.event.cost(), m.effect).second; });
  moves_.resize(std::max(moves_.size(), id + 1));
  return *(moves_[id] = std::move(found));
}

// Applies a move to the running round or, if there is none, to the input, and calls `rest`.
template <class Rest>
bool CaseWalk::with(const Move& move, Rest rest) {
  const std::size_t words = shot.frame.size(), row_words = move.effect.size() - words;
  const auto round = static_cast<std::int32_t>(shot.rounds.size()) - 1;
  const auto toggle = [&] {
    if (round >= 0) xor_into(shot.row(round), move.effect.data(), row_words);
    xor_into(shot.frame.data(), move.effect.data() + row_words, words);
  };
  budget_.spend();
  toggle();
  placed_.emplace_back(round, &move.event);
  if (rest()) return true;
  placed_.pop_back();
  toggle();
  return false;
}

// Tries single faults from a random start, until the pattern's steps are used up.
template <class Rest>
bool CaseWalk::try_each(const Step& step, Rest rest) {
  const std::vector<Move>& all = moves(step);
  const std::size_t offset = random_() % std::max<std::size_t>(all.size(), 1);
  for (std::size_t i = 0; i < all.size() && budget_.spent() < give_up_; ++i) {
    const Move& move = all[(i + offset) % all.size()];
    if (move.event.cost() == 1 && with(move, [&] { return rest(move); })) return true;
  }
  return false;
}

bool CaseWalk::add_inputs(std::uint32_t left, std::size_t from) {
  if (with_no_input(left)) return true;
  for (std::size_t i = from; left > 0 && i < moves(control_.input()).size(); ++i) {
    if (with(moves(control_.input())[i], [&] { return add_inputs(left - 1, i + 1); })) return true;
  }
  return false;
}

bool CaseWalk::with_no_input(std::uint32_t faults) {
  require(faults < 1 << 10, "a search takes 1023 faults at most");
  faults_ = faults;
  return visit(follower_.root(), {.left = faults, .branch = &root_});
}

bool CaseWalk::with_any_input(std::uint32_t faults) {
  require(problem_.experiment.cycles == 1, "the strong conditions are about one cycle");
  any_input.emplace(control_.input().table(), budget_);
  if (with_no_input(faults)) return true;
  any_input.reset();
  return false;
}

bool CaseWalk::along(const Pattern& pattern, bool strong) {
  require(pattern.differs.size() == pattern.faulty.size(), "a pattern has two bits for each round");
  pattern_ = &pattern;
  give_up_ = budget_.spent() + kStepsPerTry;
  const auto faults = static_cast<std::uint32_t>(std::ranges::count(pattern.faulty, true));
  if (!pattern.input) return with_no_input(faults);
  if (strong) return with_any_input(faults);
  return try_each(control_.input(), [&](const Move&) { return with_no_input(faults); });
}

bool CaseWalk::fits_pattern(bool differs) const {
  const std::size_t round = shot.rounds.size() - 1;
  return !pattern_ || round >= pattern_->differs.size() || pattern_->differs[round] == differs;
}

const Node* CaseWalk::child(const Node& node, const std::vector<Word>& answer) {
  if (const Node* const known = node.child(answer)) return known;
  if (control_.is_full()) throw OutOfBudget();
  const std::uint64_t calls = follower_.calls(), rows = follower_.rows_given();
  const Node* const learnt = any_input ? follower_.learn(&node, with_input(any_input->example()), 0)
                                       : follower_.learn(&node, shot, shot.start.rounds);
  budget_.spend(kStepsPerCall * (follower_.calls() - calls) +
                kStepsPerRow * (follower_.rows_given() - rows));
  if (control_.is_full()) throw OutOfBudget();
  return learnt;
}

bool CaseWalk::visit(const Node* node, Progress at) {
  if (++at.depth > kMaxDepth) throw OutOfBudget();
  for (; node->action.asks(); node = child(*node, answer_), at = past_question(node, at)) {
    if (any_input && !dependence(*node, at).is_constant) return ask_of_input(*node, at);
    node->action.evaluate(shot, answer_);
    const std::size_t difference = first_bit(answer_.data(), answer_.size());
    if (difference < at.reach || !fits_pattern(difference != kNoBit)) return false;
  }
  return node->action.step ? run_round(*node, at) : take(*node, at);
}

CaseWalk::Progress CaseWalk::past_question(const Node* next, Progress at) const {
  at.reach = 0;
  if (any_input) at.branch = &at.branch->children[next];
  return at;
}

bool CaseWalk::ask_of_input(const Node& node, Progress at) {
  const AnyInput::Dependence& parities = dependence(node, at);
  std::vector<Word> constant;
  node.action.evaluate(shot, constant);
  const auto go_on = [&](const std::vector<Word>& answer) {
    if (!fits_pattern(any_bit(answer.data(), answer.size()))) return false;
    const Node* const next = child(node, answer);
    return visit(next, past_question(next, at));
  };
  if (node.action.kind == kAskAll) return any_input->for_each_value(parities, constant, go_on);
  return any_input->if_zero(parities, constant, kNoBit, [&] { return go_on({0}); }) ||
         any_input->if_zero(parities, constant, at.reach, [&] {
           return any_input->if_nonzero(parities, constant, [&] { return go_on({1}); });
         });
}

bool CaseWalk::run_round(const Node& node, Progress at) {
  const Step& step = *node.action.step;
  const std::size_t round = shot.rounds.size(), mark = save(shot.frame);
  Word* const row = shot.add(step);
  step.begin(shot.frame, row);
  step.end(row);
  const auto with_event = [&](const Move& move) {
    return end_round(node, {at.left - 1, at.depth, move.event.block, at.branch});
  };
  if (!pattern_                                                    ? add_faults(node, at, 0)
      : round < pattern_->faulty.size() && pattern_->faulty[round] ? try_each(step, with_event)
                                                                   : end_round(node, at)) {
    return true;
  }
  shot.rounds.pop_back();
  restore(shot.frame, mark);
  return false;
}

// Adds moves from number `from` on to this round.
bool CaseWalk::add_faults(const Node& node, Progress at, std::size_t from) {
  if (at.left > 0) {
    const std::vector<Move>& all = moves(*node.action.step);
    for (std::size_t i = from; i < all.size() && all[i].event.cost() <= at.left; ++i) {
      const Event& event = all[i].event;
      const Progress after{at.left - event.cost(), at.depth + 1, std::max(at.reach, event.block),
                           at.branch};
      if (with(all[i], [&] { return add_faults(node, after, i + 1); })) return true;
    }
  }
  return end_round(node, at);
}

// An abandoned round never gets to the events that lie after its first differing bit, so the
// question that follows is told how far they reach.
bool CaseWalk::end_round(const Node& node, Progress at) {
  if (node.action.kind == kRun) {
    at.reach = 0;
  } else if (!any_input || dependence(*node.next(), at).is_constant) {
    node.next()->action.evaluate(shot, answer_);
    const auto& blocks = node.action.step->blocks();
    shot.rounds.back().blocks_skipped = static_cast<std::uint32_t>(
        blocks.end() - std::ranges::upper_bound(blocks, first_bit(answer_.data(), answer_.size())));
  }
  return visit(child(node, answer_), at);
}

bool CaseWalk::take(const Node& node, Progress at) {
  if (node.action.kind == kDiscard ||
      (node.action.kind == kEnd && shot.cycle + 1 == problem_.experiment.cycles)) {
    budget_.spend();
    if (at.left > 0) return false;  // A case for a smaller total.
    shot.result.discarded = node.action.kind == kDiscard;
    ending_ = at.branch;
    const bool found = at_end_(*this);
    shot.result.discarded = false;
    return pay_for_decoding(), found;
  }
  const std::size_t frame_mark = save(shot.frame), chosen_mark = save(shot.chosen);
  const auto before = std::tuple(shot.has_chosen, shot.cycle, shot.start);
  const std::size_t stops = shot.stops.size(), made = shot.corrections.size(),
                    words = shot.correction_words.size();
  shot.take(node.action, answer_);
  choices_.emplace_back(shot.rounds.size(), &node);
  if (node.action.kind == kEnd) corrections.end_cycle(shot);
  if (visit(node.action.kind == kEnd ? follower_.root() : child(node, answer_), at)) return true;
  choices_.pop_back();
  shot.stops.resize(stops);
  shot.corrections.resize(made);
  shot.correction_words.resize(words);
  std::tie(shot.has_chosen, shot.cycle, shot.start) = before;
  restore(shot.chosen, chosen_mark);
  restore(shot.frame, frame_mark);
  return false;
}

std::size_t CaseWalk::save(const std::vector<Word>& words) {
  const std::size_t mark = saved_.size();
  for (Word word : words) saved_.push_back(word);
  return mark;
}

void CaseWalk::restore(std::vector<Word>& words, std::size_t mark) {
  if (words.size() != saved_.size() - mark) words.resize(saved_.size() - mark);
  for (std::size_t w = words.size(); w-- > 0; saved_.pop_back()) words[w] = saved_.back();
}

void CaseWalk::pay_for_decoding() {
  budget_.spend(problem_.decode_steps * std::exchange(corrections.syndromes_decoded, 0) +
                problem_.path_steps * std::exchange(corrections.paths_decoded, 0));
}

// The shot that takes the same way through control, with no faults and no constants.
Shot CaseWalk::of_input_alone(std::vector<Word> input) const {
  Shot alone;
  alone.clear(shot.chosen.size());
  alone.frame = std::move(input);
  auto choice = choices_.begin();
  for (const Path::Round& round : shot.rounds) {
    Word* const row = alone.add(*round.step);
    round.step->begin(alone.frame, row);
    round.step->end(row);
    for (; choice != choices_.end() && choice->first <= alone.rounds.size(); ++choice) {
      if (choice->second->action.kind != kChoose) continue;
      std::vector<Word> values(choice->second->action.parities->words());
      choice->second->action.parities->add_to(values.data(), alone);
      xor_into(alone.chosen.data(), values.data(), std::min(values.size(), alone.chosen.size()));
    }
  }
  return alone;
}

Shot CaseWalk::with_input(std::vector<Word> input) const {
  const Shot alone = of_input_alone(std::move(input));
  Shot both = shot;
  xor_into(both.frame.data(), alone.frame.data(), std::min(both.frame.size(), alone.frame.size()));
  xor_into(both.chosen.data(), alone.chosen.data(), both.chosen.size());
  for (std::size_t round = 0; round < both.rounds.size(); ++round) {
    xor_into(both.row(round), alone.row(round), both.rounds[round].step->row_words());
  }
  return both;
}

const AnyInput::Dependence& CaseWalk::dependence(const Node& question, Progress at) {
  if (!at.branch->dependence) {
    at.branch->dependence = any_input->dependence([&](std::vector<Word> input) {
      std::vector<Word> values(question.action.parities->words());
      question.action.parities->add_to(values.data(), of_input_alone(std::move(input)));
      return values;
    });
  }
  return *at.branch->dependence;
}

const AnyInput::Dependence& CaseWalk::left_by_input() {
  if (!ending_->dependence) {
    ending_->dependence = any_input->dependence([&](std::vector<Word> input) {
      return corrections.syndrome_left(of_input_alone(std::move(input)));
    });
  }
  return *ending_->dependence;
}

Witness CaseWalk::witness() {
  Witness found;
  for (const auto& [round, event] : placed_) {
    if (round >= 0) found.placed.push_back({static_cast<std::uint32_t>(round), *event});
    if (round < 0) found.input_faults.push_back(event->faults[0]);
  }
  if (any_input) found.input_syndrome = any_input->example();
  return found;
}

}  // namespace shorec
