#include "shorec/branching/tree.h"

#include <algorithm>
#include <utility>

namespace shorec::branching {
namespace {

// The last answer of a history lies on the way to no other. So this many are asked for twice.
constexpr std::size_t kConfirmed = 1024;
constexpr int kFirstSlotBits = 10;

}  // namespace

Tree::Tree(const Function& function, FrameLayout layout, std::size_t max_bytes)
    : function_(function),
      width_(layout.words()),
      max_bytes_(max_bytes),
      slots_(1 << kFirstSlotBits, kNone),
      shift_(64 - kFirstSlotBits),
      answer_(width_) {}

std::vector<Tree::Node> Tree::path(Node node) const {
  std::vector<Node> nodes;
  for (; node != kNone; node = nodes_[node].parent) nodes.push_back(node);
  std::ranges::reverse(nodes);
  return nodes;
}

Tree::Node Tree::grow_root(bool follows_cycle) {
  hang_up();
  call_ = function_.call(follows_cycle);
  return add(kNone, {}, follows_cycle);
}

Tree::Node Tree::grow(Node parent, const Word* row) {
  if (!call_ || call_at_ != parent) lead_to(parent);
  return add(parent, {row, circuit(action(parent)).words()}, nodes_[parent].follows_cycle);
}

void Tree::lead_to(Node node) {
  hang_up();
  call_ = function_.call(nodes_[node].follows_cycle);
  for (const Node step : path(node)) {
    const bool first = nodes_[step].parent == kNone;
    const Action again = call_->answer(first ? std::span<const Word>() : row(step), answer_);
    const std::span before(correction(step), width_);
    if (again != action(step) || !std::ranges::equal(answer_, before)) {
      call_->contradict(action(step), before);
    }
  }
}

Tree::Node Tree::add(Node parent, std::span<const Word> row, bool follows_cycle) {
  const Action next = call_->answer(row, answer_);
  if (next >= std::ssize(circuits_)) circuits_.resize(next + 1);
  if (next >= 0 && !circuits_[next]) circuits_[next] = function_.circuit(next);
  require(words_.size() < 1u << 31, "the history of one shot is too long");

  const auto node = static_cast<Node>(nodes_.size());
  nodes_.push_back({parent, next, static_cast<std::uint32_t>(words_.size()), kNone, follows_cycle});
  words_.insert(words_.end(), answer_.begin(), answer_.end());
  words_.insert(words_.end(), row.begin(), row.end());
  const std::size_t bytes = nodes_.size() * sizeof(Fields) + 8 * words_.size() + 4 * slots_.size();
  if (kept_ == node && bytes <= max_bytes_) link(static_cast<Node>(kept_++));

  call_at_ = node;
  if (next < 0) {
    if (confirmed_++ < kConfirmed) lead_to(node);
    hang_up();
  }
  return node;
}

void Tree::link(Node node) {
  const Node parent = nodes_[node].parent;
  if (parent == kNone) {
    roots_[nodes_[node].follows_cycle] = node;
    return;
  }
  const auto place = [&](Node child) {
    slots_[slot_of(nodes_[child].parent, row(child).data(), row(child).size())] = child;
  };
  if (std::ranges::max(row(node)) == 0) {
    nodes_[parent].quiet_child = node;
    return;
  }
  place(node);
  if (2 * ++filled_ <= slots_.size()) return;
  --shift_;
  for (const Node old : std::exchange(slots_, std::vector(2 * slots_.size(), kNone))) {
    if (old != kNone) place(old);
  }
}

void Tree::drop(std::size_t from) {
  if (call_at_ >= from) hang_up();
  words_.resize(nodes_[from].data);
  nodes_.resize(from);
}

Protocol::Protocol(std::unique_ptr<const Function> function, std::shared_ptr<const Circuit> input,
                   std::size_t max_bytes)
    : function_(std::move(function)), input_(std::move(input)), max_bytes_(max_bytes) {
  require(input_ && input_->table->layout.extra_bits == 0, "the input has no bits");
}

std::shared_ptr<Tree> Protocol::borrow() const {
  const auto give_back = [this](Tree* tree) {
    tree->hang_up();
    tree->forget();
    const std::lock_guard lock(mutex_);
    idle_.emplace_back(tree);
  };
  std::unique_ptr<Tree> tree;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    tree = std::move(idle_.back());
    idle_.pop_back();
  }
  if (!tree) tree = std::make_unique<Tree>(*function_, input_->table->layout, max_bytes_);
  return {tree.release(), give_back};
}

}  // namespace shorec::branching
