#include "shorec/model/control.h"

#include <algorithm>
#include <map>
#include <utility>

namespace shorec {
namespace {

using enum Action::Kind;

// A later call repeats, and so checks, only the actions before a missing answer, and never an
// ending. So the first this many endings are checked at once, by calling the function again.
constexpr std::size_t kConfirmed = 1024;

// The sum of some rows, in those of the first `size` columns that a mask has.
Parities sum_of_rows(const std::vector<std::uint32_t>& agos, const std::vector<Word>& mask,
                     std::size_t size) {
  std::vector<Parities::Range> ranges;
  for (auto ago : agos) {
    for (std::uint32_t column = 0; column < size; ++column) {
      if (get_bit(mask.data(), column)) ranges.push_back({ago, column, column, 1});
    }
  }
  return {ranges, size};
}

}  // namespace

std::pair<std::atomic<const Node::Branch*>*, const Node::Branch*> Node::find(
    const std::vector<Word>& answer) const {
  Word hash = hash_of(answer.data(), answer.size());
  for (auto* link = &branches_;; hash = std::rotl(hash, 1)) {
    const Branch* const branch = link->load(std::memory_order_acquire);
    if (!branch ||
        (branch->answer[0] == answer[0] && (answer.size() == 1 || branch->answer == answer))) {
      return {link, branch};
    }
    link = &branch->others[hash >> 63];
  }
}

const Node* NodeStore::add(const Action& action, std::size_t depth) {
  const auto [shared, is_new] = actions_.insert(action);
  bytes_ += sizeof(Node) + (is_new ? 2 * sizeof(Action) + 8 * action.constant.size() : 0);
  return &nodes_.emplace_back(*shared, depth);
}

void NodeStore::link(const Node& parent, const std::vector<Word>& answer, const Node* child) {
  const bool is_zero = !parent.action.asks() || !any_bit(answer.data(), answer.size());
  if (is_zero || parent.action.kind == kAskAny) {
    return parent.children_[!is_zero].store(child, std::memory_order_release);
  }
  bytes_ += sizeof(Node::Branch) + 24 + 8 * answer.size();
  parent.find(answer).first->store(&branches_.emplace_back(answer, child),
                                   std::memory_order_release);
}

void NodeStore::clear() {
  branches_.clear();
  nodes_.clear();
  actions_.clear();
  bytes_ = 0;
}

Control::Control(std::shared_ptr<const Step> input, Function function, std::size_t max_bytes)
    : input_(std::move(input)), function_(std::move(function)), max_bytes_(max_bytes) {
  require(input_ && function_, "control lacks a part");
}

Control::Control(std::shared_ptr<const Step> input, std::vector<std::shared_ptr<const Step>> stages,
                 const StopRule& rule)
    : input_(std::move(input)),
      stages_(std::move(stages)),
      most_rounds_(static_cast<std::uint32_t>(stages_.size()) * rule.longest_stage()) {
  require(input_ && stages_.size() == rule.stages.size(), "control lacks a part");
  const FaultTable& table = input_->table();
  rule.require_fit(table);
  for (std::size_t stage = 0; stage < stages_.size(); ++stage) {
    require(stages_[stage] && &stages_[stage]->table() == &table &&
                stages_[stage]->blocks() == rule.stages[stage] &&
                stages_[stage]->parts().id == stage + 1 &&
                stages_[stage]->row_words() == table.layout.words(),
            "the steps of a stop rule must be its stages");
  }
  std::map<std::tuple<std::size_t, std::vector<std::uint32_t>, std::size_t>, const Parities*> known;
  const auto sum = [&](std::size_t stage, std::vector<std::uint32_t> agos, std::size_t size) {
    const Parities*& found = known[{stage, agos, size}];
    if (found) return found;
    const RowShape shape(table, rule.stages[stage]);
    return found = &parities_.emplace_back(sum_of_rows(agos, shape.compared, size));
  };
  const auto add = [&](const Action& action, const Node* same = nullptr,
                       const Node* differs = nullptr) {
    const Node* const node = nodes_.add(action, 0);
    nodes_.link(*node, {0}, same);
    if (differs) nodes_.link(*node, {1}, differs);
    return node;
  };

  // Every transition leads to a later state, so the graph is built from its end.
  std::vector<const Node*> runs(rule.transitions.size() / 2);
  const Node* const end = add({kEnd});
  const std::vector<Cursor> rounds = rule.reachable();
  for (auto at = rounds.rbegin(); at != rounds.rend(); ++at) {
    const auto after = [&](bool differs) -> const Node* {
      const auto [exit, next] = rule.step(*at, differs);
      const Node* const rest = next ? runs[next->state] : end;
      require(rest != nullptr, "a stop rule's states must be in the order of their rounds");
      if (!exit) return rest;
      const std::vector<std::uint32_t> used(exit->use != 0, exit->rounds - exit->use);
      return add({kChoose, nullptr, sum(at->stage, used, table.layout.generators)}, rest);
    };
    const bool abandons = rule.abandons(at->state);
    const Node* next = after(false);
    if (abandons || rule.transitions[2 * at->state] != rule.transitions[2 * at->state + 1]) {
      // The first round of a stage is compared with zero.
      const auto rows = at->round == 0 ? std::vector{0u} : std::vector{0u, 1u};
      next =
          add({kAskAny, nullptr, sum(at->stage, rows, table.layout.columns())}, next, after(true));
    }
    runs[at->state] = add({abandons ? kRunUntilDifference : kRun, stages_[at->stage].get()}, next);
  }
  root_ = runs[0];
}

void Follower::restart(const Path& path, std::size_t first) {
  call_.reset();
  actions_.clear();
  call_ = control_.function_();
  call_->advance(path, first, actions_);
  ++calls_;
  rows_given_ += path.rounds.size() - first;
}

// Compares the first actions of the call with the nodes that its rows lead through.
void Follower::check(std::size_t count, const Path& path, std::size_t first) {
  Path so_far;
  const Node* node = control_.root_.load(std::memory_order_acquire);
  for (std::size_t depth = 0; node && depth < count; ++depth) {
    const Action& action = actions_.at(depth);
    if (action != node->action) {
      // What comes after a correction says more than the correction does.
      while (node->action.kind == kApply && node->next()) node = node->next();
      while (actions_[depth].kind == kApply && depth + 1 < actions_.size()) ++depth;
      call_->contradict(node->action, actions_[depth]);
    }
    if (const std::size_t round = first + so_far.rounds.size();
        node->action.step && round < path.rounds.size()) {
      std::copy_n(path.row(round), node->action.step->row_words(), so_far.add(*node->action.step));
    }
    if (node->action.asks()) node->action.evaluate(so_far, answer_);
    node = node->child(answer_);
  }
}

const Node* Follower::learn(const Node* parent, const Path& path, std::size_t first) {
  const std::size_t depth = parent ? parent->depth_ + 1 : 0;
  const std::span<const Word> rows = path.rows(first);
  const bool waits_here =
      call_ && parent && parent->action.step && actions_.size() == depth &&
      std::ranges::equal(rows_, rows.first(rows.size() - parent->action.step->row_words()));
  if (waits_here) {
    call_->advance(path, path.rounds.size() - 1, actions_);
    ++rows_given_;
  } else {
    restart(path, first);
    check(depth, path, first);
    rows_.clear();
  }
  rows_.insert(rows_.end(), rows.begin() + std::ssize(rows_), rows.end());
  require(actions_.size() > depth, "a protocol has taken too few actions");
  for (const Action& action : std::span(actions_).subspan(depth)) {
    require(!action.parities || action.parities->fits(path, first), "a protocol reads no such row");
  }

  // Another thread may have been quicker, so each node is looked for again. Under the lock there
  // is no call into the function, which may itself wait for a lock.
  const Node* learnt = nullptr;
  if (const std::lock_guard lock(control_.mutex_); true) {
    const bool full = control_.is_full();
    NodeStore& store = full ? overflow_ : control_.nodes_;
    for (std::size_t at = depth; at < actions_.size(); ++at) {
      if (parent && parent->action.asks()) parent->action.evaluate(path, answer_);
      const Node* node = parent ? parent->child(answer_) : control_.root_.load();
      if (!node) {
        // The graph must not lead to a node that is this thread's alone.
        const bool may_link = !full || (parent && parent == overflow_.newest());
        node = store.add(actions_[at], at);
        if (may_link) parent ? store.link(*parent, answer_, node) : control_.root_.store(node);
      }
      if (!learnt) learnt = node;
      if (node->action != actions_[at]) break;
      parent = node;
    }
  }
  if (!parent || parent->depth_ + 1 != actions_.size()) check(actions_.size(), path, first);
  if (actions_.back().ends()) {
    if (control_.endings_++ < kConfirmed) {
      const std::size_t count = actions_.size();
      restart(path, first);
      check(count, path, first);
    }
    end_call();
  }
  return learnt;
}

}  // namespace shorec
