// StopRule for a protocol: a user's function, with its answers remembered as a tree.
//
// A node is a history: the rows that a cycle has read so far. It holds what the function does next,
// which is a correction and then a circuit or an ending. The function is asked only about a history
// that the tree lacks. It cannot be copied halfway, so it is started afresh and led along the path
// to that node, and its answers on the way are checked against the tree's.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "shorec/branching/circuit.h"

namespace shorec::branching {

// Which circuit runs next, counted from 0, or one of these.
using Action = std::int32_t;
constexpr Action kEnd = -1, kDiscard = -2;
constexpr Action kCutShort = -3;  // An end at which the recovery's search reached its bound.

// One call of the function.
class Call {
 public:
  virtual ~Call() = default;

  // Tells it the last circuit's row, which is empty at the start, and writes its correction.
  virtual Action answer(std::span<const Word> row, std::span<Word> correction) = 0;
  // Throws, to say that it had answered the same history with these.
  virtual void contradict(Action action, std::span<const Word> correction) = 0;
};

// Several threads may use one at once.
class Function {
 public:
  virtual ~Function() = default;

  virtual std::unique_ptr<Call> call(bool follows_cycle) const = 0;
  virtual std::shared_ptr<const Circuit> circuit(Action action) const = 0;
};

// It serves one thread. What it remembers changes no answer.
class Tree {
 public:
  using Node = std::uint32_t;

  // Once it holds about `max_bytes`, new nodes last only until forget().
  Tree(const Function& function, FrameLayout layout, std::size_t max_bytes);

  Node root(bool follows_cycle) {
    return roots_[follows_cycle] != kNone ? roots_[follows_cycle] : grow_root(follows_cycle);
  }
  Node child(Node parent, const Word* row) {
    const Node found = find(parent, row);
    return found != kNone ? found : grow(parent, row);
  }

  Action action(Node node) const { return nodes_[node].action; }
  const Word* correction(Node node) const { return &words_[nodes_[node].data]; }
  const Circuit& circuit(Action action) const { return *circuits_[action]; }
  // The row that leads to a node which is no root.
  std::span<const Word> row(Node node) const {
    return {correction(node) + width_, circuit(action(nodes_[node].parent)).words()};
  }
  // From the root to the node.
  std::vector<Node> path(Node node) const;

  std::size_t size() const { return nodes_.size(); }
  // Drops the nodes that found no room, from number `from` on.
  void forget(std::size_t from = 0) {
    if (nodes_.size() > std::max(from, kept_)) drop(std::max(from, kept_));
  }
  // Ends any call of the function. Do so before the tree passes to another thread.
  void hang_up() { call_.reset(); }

 private:
  static constexpr Node kNone = ~Node{0};

  struct Fields {
    Node parent;
    Action action;
    std::uint32_t data;  // Into `words_`: its correction, and then the row that leads to it.
    Node quiet_child;    // The child for a row of zeros. Most rows are, so it has no slot.
    bool follows_cycle;
  };

  Node find(Node parent, const Word* row) const {
    const std::size_t width = circuit(action(parent)).words();
    Word any = 0;
    for (std::size_t w = 0; w < width; ++w) any |= row[w];
    return any ? slots_[slot_of(parent, row, width)] : nodes_[parent].quiet_child;
  }

  // Where that child is, or would go.
  std::size_t slot_of(Node parent, const Word* row, std::size_t width) const {
    Word hash = parent;
    for (std::size_t w = 0; w < width; ++w) {
      hash = (std::rotl(hash, 43) ^ row[w]) * 0x9E3779B97F4A7C15;
    }
    for (std::size_t slot = hash >> shift_;; slot = (slot + 1) & (slots_.size() - 1)) {
      const Node node = slots_[slot];
      if (node == kNone) return slot;
      Word differs = nodes_[node].parent ^ parent;
      for (std::size_t w = 0; w < width && !differs; ++w) {
        differs = correction(node)[width_ + w] ^ row[w];
      }
      if (!differs) return slot;
    }
  }

  Node grow_root(bool follows_cycle);
  Node grow(Node parent, const Word* row);
  Node add(Node parent, std::span<const Word> row, bool follows_cycle);
  void link(Node node);
  void lead_to(Node node);
  void drop(std::size_t from);

  const Function& function_;
  const std::size_t width_, max_bytes_;
  std::vector<std::shared_ptr<const Circuit>> circuits_;
  std::vector<Fields> nodes_;
  std::vector<Word> words_;
  std::vector<Node> slots_;
  int shift_;
  std::size_t filled_ = 0, kept_ = 0, confirmed_ = 0;
  Node roots_[2] = {kNone, kNone};

  std::unique_ptr<Call> call_;
  Node call_at_ = kNone;
  std::vector<Word> answer_;
};

// A protocol for one code. Each thread that works on it borrows a tree, and the next gets it back.
class Protocol {
 public:
  // `input` has the input errors, and no bits.
  Protocol(std::unique_ptr<const Function> function, std::shared_ptr<const Circuit> input,
           std::size_t max_bytes);

  const Circuit& input() const { return *input_; }
  std::shared_ptr<Tree> borrow() const;

 private:
  std::unique_ptr<const Function> function_;
  std::shared_ptr<const Circuit> input_;
  std::size_t max_bytes_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Tree>> idle_;
};

}  // namespace shorec::branching
