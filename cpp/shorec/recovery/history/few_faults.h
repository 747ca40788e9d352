// Decides exactly whether a few faults can explain a record.
//
// Some fault must flip any detector that has fired, so a depth-first search tries each that does.
// It cuts a branch only by this bound: if no fault flips more than k of the fired detectors along
// with a given one, that one needs 1 / k of a fault, and the shares add up.
#pragma once

#include <span>
#include <vector>

#include "shorec/recovery/history/greedy.h"

namespace shorec::history {

class FewFaults {
 public:
  enum class Answer { kNo, kYes, kUnknown };

  // `fired` is ascending. A detector is left out of the question if its round is `ignored[index]`,
  // which may be empty. The answer is kUnknown only after `steps` sets of faults have been tried.
  Answer explain(const Graph& graph, std::span<const std::int32_t> fired,
                 std::span<const std::int32_t> ignored, int faults, std::size_t steps);

  // After kYes, the faults found.
  std::span<const Pick> picks() const { return picks_; }

 private:
  // What the search keeps at one depth.
  struct Level {
    std::vector<std::int32_t> fired, shares, covered;
    std::vector<Word> order;
  };

  bool lie_apart(std::span<const std::int32_t> fired, int count);
  bool search(std::size_t depth, int faults);
  void toggle(std::span<const std::int32_t> fired, const Pick& pick,
              std::vector<std::int32_t>& result) const;
  bool is_ignored(std::int32_t detector) const;

  const Graph* graph_ = nullptr;
  std::span<const std::int32_t> ignored_;
  std::size_t steps_ = 0;
  Greedy greedy_;
  std::vector<std::int32_t> apart_;
  std::vector<Level> levels_;
  std::vector<Pick> picks_;
  std::vector<const Word*> masks_;
  std::vector<Word> at_least_;
};

}  // namespace shorec::history
