// A first, quick try at explaining a record: mechanisms that flip only detectors that have fired.
//
// The earliest detector gets the largest such mechanism, then the next that is left, and so on.
// That finds faults that share no detector, which at useful error rates is nearly all of them.
#pragma once

#include <span>
#include <vector>

#include "shorec/recovery/history/layer.h"

namespace shorec::history {

class Greedy {
 public:
  // Whether it has explained the detectors of `fired`, which is ascending, that come before `end`,
  // with at most `most` picks. They are in the order of their first detectors.
  bool explain(const Graph& graph, std::span<const std::int32_t> fired, std::int32_t end,
               std::size_t most, std::vector<Pick>& picks);

 private:
  std::size_t largest_within(const Layer& layer, const Layer::Incident& list,
                             std::size_t neighbours);

  std::vector<std::int32_t> left_;
  std::vector<const Word*> masks_;
};

}  // namespace shorec::history
