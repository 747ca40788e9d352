// Follows every branch of a protocol that a few faults can reach, and applies the conditions of
// verification/judge.h at its end. A cycle that is discarded breaks neither.
#pragma once

#include <functional>
#include <optional>

#include "shorec/branching/tree.h"
#include "shorec/walk/search/events.h"
#include "shorec/walk/search/judge.h"

namespace shorec::branching {

class Search {
 public:
  struct Case {
    std::vector<Word> input;                              // A frame.
    std::vector<std::pair<std::uint32_t, Event>> events;  // Each with its place in the path.
  };
  using Rows = std::vector<std::vector<Word>>;

  // Events are listed for up to `t` faults.
  Search(std::shared_ptr<const Protocol> protocol, std::shared_ptr<const Recovery> recovery,
         std::uint32_t t, std::uint32_t max_attempts, std::uint64_t decode_steps,
         StepBudget& budget);

  // A case that breaks ECCP or ECRP, of those whose input weight and faults add up to `total`.
  std::optional<Case> light_inputs(std::uint32_t total);
  // One that breaks ECRP with this many faults. Every sum of the frames in `basis` is an input.
  std::optional<Case> any_input(std::span<const Word> basis, std::uint32_t faults);
  // The rows along each path that just this many faults can take, with no input error.
  std::vector<Rows> paths(std::uint32_t faults);

 private:
  struct Move {
    Event event;
    std::vector<Word> effect;
  };

  const std::vector<Move>& moves(Action action);
  std::optional<Case> start(std::uint32_t faults);
  std::optional<Case> add_inputs(std::uint32_t left, std::size_t from);
  bool visit(Tree::Node node, std::uint32_t depth, std::uint32_t left);
  bool add_faults(Tree::Node node, std::uint32_t depth, std::uint32_t left, std::size_t from);

  const std::shared_ptr<const Protocol> protocol_;
  const std::shared_ptr<const Recovery> recovery_;
  const FaultTable& input_;
  const std::size_t words_;
  const std::uint32_t t_, max_attempts_;
  StepBudget& budget_;
  const std::shared_ptr<Tree> tree_;
  Judge judge_;
  ErrorFinder finder_;
  std::vector<std::unique_ptr<std::vector<Move>>> moves_;  // By circuit, cheapest first.

  std::function<bool(Tree::Node)> is_witness_;  // Asked at the end of each case.
  std::uint32_t faults_ = 0;
  std::vector<Word> frame_;
  Rows rows_;  // By depth.
  std::vector<std::pair<std::uint32_t, const Event*>> placed_;
};

}  // namespace shorec::branching
