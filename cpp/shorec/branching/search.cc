#include "shorec/branching/search.h"

#include <algorithm>
#include <set>

namespace shorec::branching {
namespace {

// The search recurses for each circuit of a path.
constexpr std::uint32_t kMaxDepth = 1024;
// What a new history costs, and each circuit on the way to it. The function is slow.
constexpr std::uint64_t kStepsPerCall = 200, kStepsPerCircuit = 50;

// The judge asks for a control. This one runs the input's empty block once.
StopRule no_control() { return {{{0}}, {~0, ~0}, {{1, 0, -1}}}; }

}  // namespace

Search::Search(std::shared_ptr<const Protocol> protocol, std::shared_ptr<const Recovery> recovery,
               std::uint32_t t, std::uint32_t max_attempts, std::uint64_t decode_steps,
               StepBudget& budget)
    : protocol_(std::move(protocol)),
      recovery_(std::move(recovery)),
      input_(*protocol_->input().table),
      words_(input_.layout.words()),
      t_(t),
      max_attempts_(max_attempts),
      budget_(budget),
      tree_(protocol_->borrow()),
      judge_(input_, no_control(), *recovery_, decode_steps, budget),
      finder_(input_, input_.layout.generators, budget),
      frame_(words_),
      rows_(kMaxDepth) {}

const std::vector<Search::Move>& Search::moves(Action action) {
  if (action >= std::ssize(moves_)) moves_.resize(action + 1);
  if (moves_[action]) return *moves_[action];
  const FaultTable& table = *tree_->circuit(action).table;
  std::vector<Event> events = list_events(table, t_, max_attempts_, budget_);
  std::ranges::stable_sort(events, {}, &Event::cost);
  auto distinct = std::make_unique<std::vector<Move>>();
  std::set<std::pair<std::uint32_t, std::vector<Word>>> seen;
  for (const Event& event : events) {
    std::vector<Word> effect = effect_of(table, event);
    if (event.block == table.input_block() || !seen.emplace(event.cost(), effect).second) continue;
    distinct->push_back({event, std::move(effect)});
  }
  return *(moves_[action] = std::move(distinct));
}

std::optional<Search::Case> Search::start(std::uint32_t faults) {
  Case found{frame_, {}};
  faults_ = faults;
  placed_.clear();
  try {
    if (!visit(tree_->root(false), 0, faults)) {
      tree_->forget();
      return std::nullopt;
    }
  } catch (...) {
    tree_->hang_up();
    throw;
  }
  for (const auto& [depth, event] : placed_) found.events.emplace_back(depth, *event);
  return found;
}

// These two return true as soon as they have a witness, and otherwise leave the frame as it was.
bool Search::visit(Tree::Node node, std::uint32_t depth, std::uint32_t left) {
  xor_into(frame_.data(), tree_->correction(node), words_);
  if (const Action action = tree_->action(node); action < 0) {
    if (left == 0 && is_witness_(node)) return true;
  } else {
    if (depth == kMaxDepth) throw OutOfBudget();
    rows_[depth].resize(tree_->circuit(action).words());
    tree_->circuit(action).read(frame_.data(), rows_[depth].data());
    if (add_faults(node, depth, left, 0)) return true;
  }
  xor_into(frame_.data(), tree_->correction(node), words_);
  return false;
}

bool Search::add_faults(Tree::Node node, std::uint32_t depth, std::uint32_t left,
                        std::size_t from) {
  std::vector<Word>& row = rows_[depth];
  const std::size_t size = tree_->size();
  const Tree::Node next = tree_->child(node, row.data());
  const bool is_new = tree_->size() > size, ends = tree_->action(next) < 0;
  budget_.spend(is_new && ends ? kStepsPerCall + kStepsPerCircuit * depth : 1);
  if (visit(next, depth + 1, left)) return true;
  tree_->forget(size);
  if (left == 0) return false;

  const std::vector<Move>& choices = moves(tree_->action(node));
  for (std::size_t i = from; i < choices.size() && choices[i].event.cost() <= left; ++i) {
    const auto toggle = [&](const std::vector<Word>& effect) {
      xor_into(row.data(), effect.data(), row.size());
      xor_into(frame_.data(), effect.data() + row.size(), words_);
    };
    toggle(choices[i].effect);
    placed_.emplace_back(depth, &choices[i].event);
    if (add_faults(node, depth, left - choices[i].event.cost(), i + 1)) return true;
    placed_.pop_back();
    toggle(choices[i].effect);
  }
  return false;
}

std::optional<Search::Case> Search::light_inputs(std::uint32_t total) {
  std::ranges::fill(frame_, 0);
  is_witness_ = [&](Tree::Node end) {
    return tree_->action(end) != kDiscard && judge_.breaks(frame_.data(), faults_);
  };
  return add_inputs(total, 0);
}

std::optional<Search::Case> Search::add_inputs(std::uint32_t left, std::size_t from) {
  if (auto found = start(left)) return found;
  // The input's table has no other faults. Two on one qubit are one, so they are never a lightest.
  for (std::size_t fault = from; fault < input_.checks.size() && left > 0; ++fault) {
    xor_into(frame_.data(), input_.frame(fault), words_);
    if (auto found = add_inputs(left - 1, fault + 1)) return found;
    xor_into(frame_.data(), input_.frame(fault), words_);
  }
  return std::nullopt;
}

std::optional<Search::Case> Search::any_input(std::span<const Word> basis, std::uint32_t faults) {
  std::ranges::fill(frame_, 0);
  is_witness_ = [&](Tree::Node end) {
    return tree_->action(end) != kDiscard && !finder_.find(frame_.data(), faults_);
  };
  // In Gray's order each input differs from the last by one frame of the basis.
  for (Word count = 1;; ++count) {
    const std::size_t at = std::countr_zero(count) * words_;
    if (at + words_ > basis.size()) return std::nullopt;
    budget_.spend();
    xor_into(frame_.data(), &basis[at], words_);
    if (auto found = start(faults)) return found;
  }
}

std::vector<Search::Rows> Search::paths(std::uint32_t faults) {
  std::ranges::fill(frame_, 0);
  std::set<Rows> found;
  is_witness_ = [&](Tree::Node end) {
    found.emplace(rows_.begin(), rows_.begin() + (tree_->path(end).size() - 1));
    require(found.size() <= 100'000, "there are over 100,000 paths; ask for fewer faults");
    return false;
  };
  start(faults);
  return {found.begin(), found.end()};
}

}  // namespace shorec::branching
