// Control is a graph that takes a shot through one cycle. Each node is an action: run a step, ask a
// question about the rows so far, make a correction, or end. Only a question has several children.
//
// A stop rule fills the graph at once. A protocol is a function, which fills it on demand, and is
// called only when a shot gives an answer that the graph lacks. A function cannot be copied
// halfway, so it is started afresh and given that shot's rows. The actions that it takes on the way
// are checked against the graph's.
//
// Threads share the graph. Nodes are only ever added, so reading it takes no lock.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <vector>

#include "shorec/model/step.h"
#include "shorec/model/stop_rule.h"

namespace shorec {

struct Action {
  enum class Kind {
    kRun,      // Runs `step`.
    kAskAny,   // Asks whether any of `parities`, with `constant` added, is 1.
    kAskAll,   // Asks for the value of each.
    kChoose,   // Adds those values to the syndrome that is corrected at the end of the cycle.
    kApply,    // Adds `constant` to the frame: a correction.
    kEnd,      // Ends the cycle.
    kDiscard,  // Ends the shot, and drops it.
    // Runs `step` up to the first block that makes the answer to the next node's question yes.
    kRunUntilDifference,
  };

  auto operator<=>(const Action&) const = default;
  bool asks() const { return kind == Kind::kAskAny || kind == Kind::kAskAll; }
  bool ends() const { return kind == Kind::kEnd || kind == Kind::kDiscard; }

  // Writes its parities with the constant added.
  void evaluate(const Path& path, std::vector<Word>& values) const {
    if (values.size() != parities->words()) values.resize(parities->words());
    values[0] = constant.empty() ? 0 : constant[0];
    for (std::size_t w = 1; w < values.size(); ++w)
      values[w] = w < constant.size() ? constant[w] : 0;
    parities->add_to(values.data(), path);
  }

  Kind kind;
  const Step* step = nullptr;
  const Parities* parities = nullptr;
  std::vector<Word> constant = {};  // Zeros at its end may be left out.
};

// One call of a protocol's function. The steps and parities that it names last as long as control.
class Call {
 public:
  virtual ~Call() = default;

  // Appends its actions, up to an ending or to a step whose row is not among those that it has now
  // been given. It is given those from `first` on: any number at first, and then one at a time.
  virtual void advance(const Path& path, std::size_t first, std::vector<Action>& actions) = 0;
  // Throws, to say that it has taken another action than `before` after the same answers.
  virtual void contradict(const Action& before, const Action& now) = 0;
};

class Node {
 public:
  Node(const Action& its_action, std::size_t depth)
      : action(its_action), depth_(static_cast<std::uint32_t>(depth)) {}

  // These two return null if control has not yet learnt what follows.
  const Node* next() const { return children_[0].load(std::memory_order_acquire); }
  const Node* child(const std::vector<Word>& answer) const {
    if (!action.asks() || !any_bit(answer.data(), answer.size())) return next();
    if (action.kind == Action::Kind::kAskAny) return children_[1].load(std::memory_order_acquire);
    const Branch* const branch = find(answer).second;
    return branch ? branch->node : nullptr;
  }

  const Action& action;

 private:
  friend class NodeStore;
  friend class Follower;

  // The answers to kAskAll that are not zeros form a binary tree, in which the bits of an answer's
  // hash lead to it.
  struct Branch {
    Branch(std::vector<Word> its_answer, const Node* its_node)
        : answer(std::move(its_answer)), node(its_node) {}

    std::vector<Word> answer;
    const Node* node;
    mutable std::atomic<const Branch*> others[2] = {};
  };
  // The link that leads or would lead to an answer's branch, and that branch or null.
  std::pair<std::atomic<const Branch*>*, const Branch*> find(const std::vector<Word>& answer) const;

  mutable std::atomic<const Node*> children_[2] = {};  // For an answer of zeros, and for "yes".
  mutable std::atomic<const Branch*> branches_ = nullptr;
  std::uint32_t depth_;  // The actions of a call before this one.
};

// Owns nodes. Most share their action with many others.
class NodeStore {
 public:
  const Node* add(const Action& action, std::size_t depth);
  // Makes `child` what follows this answer. A node that asks nothing takes any answer.
  void link(const Node& parent, const std::vector<Word>& answer, const Node* child);

  const Node* newest() const { return nodes_.empty() ? nullptr : &nodes_.back(); }
  std::size_t bytes() const { return bytes_; }
  void clear();

 private:
  std::set<Action> actions_;
  std::deque<Node> nodes_;
  std::deque<Node::Branch> branches_;
  std::atomic<std::size_t> bytes_ = 0;
};

class Control {
 public:
  // It starts a call. Several threads may use it at once.
  using Function = std::function<std::unique_ptr<Call>()>;

  // `input` has the input errors, and `stages` a step for each stage of the rule.
  Control(std::shared_ptr<const Step> input, std::vector<std::shared_ptr<const Step>> stages,
          const StopRule& rule);
  // Past about `max_bytes` the graph stops growing. That costs time, and changes no answer.
  Control(std::shared_ptr<const Step> input, Function function, std::size_t max_bytes);

  const Step& input() const { return *input_; }
  // For a stop rule: its steps, and the most rounds of a cycle. A protocol has none and 0.
  const std::vector<std::shared_ptr<const Step>>& stages() const { return stages_; }
  std::uint32_t most_rounds() const { return most_rounds_; }
  bool is_full() const { return nodes_.bytes() > max_bytes_; }

 private:
  friend class Follower;

  const std::shared_ptr<const Step> input_;
  const std::vector<std::shared_ptr<const Step>> stages_;
  std::deque<Parities> parities_;  // A stop rule's.
  const std::uint32_t most_rounds_ = 0;
  const Function function_;
  const std::size_t max_bytes_ = 0;

  mutable std::mutex mutex_;  // For adding nodes.
  mutable NodeStore nodes_;
  mutable std::atomic<const Node*> root_ = nullptr;
  mutable std::atomic<std::size_t> endings_ = 0;
};

// Follows control on one thread, and calls the function where the graph ends. The rows of the
// cycle are those of `path` from `first` on.
class Follower {
 public:
  explicit Follower(const Control& control) : control_(control) {}

  // Starts a cycle. Nodes for which the graph had no room last until the next call of this.
  const Node* root() {
    const Node* const node = control_.root_.load(std::memory_order_acquire);
    if (overflow_.bytes() > 0) overflow_.clear();
    return node ? node : learn(nullptr, {}, 0);
  }
  // The child of `parent` that this path leads to, if the graph lacks it.
  const Node* learn(const Node* parent, const Path& path, std::size_t first);
  // Ends the call of the function, if a cycle is given up halfway.
  void end_call() { call_.reset(); }

  // The calls of the function so far, and the rows that they were given.
  std::uint64_t calls() const { return calls_; }
  std::uint64_t rows_given() const { return rows_given_; }

 private:
  void restart(const Path& path, std::size_t first);
  void check(std::size_t count, const Path& path, std::size_t first);

  const Control& control_;
  NodeStore overflow_;
  std::unique_ptr<Call> call_;
  std::vector<Action> actions_;  // The call's,
  std::vector<Word> rows_;       // and the rows that it has had.
  std::vector<Word> answer_;
  std::uint64_t calls_ = 0, rows_given_ = 0;
};

}  // namespace shorec
