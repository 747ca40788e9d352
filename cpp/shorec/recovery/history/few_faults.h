// Decides exactly whether a few faults can explain a record.
//
// Some fault must flip any detector that has fired, so a depth-first search tries each that does.
// It cuts a branch only by this bound: if no fault flips more than k of the fired detectors along
// with a given one, that one needs 1 / k of a fault, and the shares add up.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "shorec/recovery/history/greedy.h"

namespace shorec::history {

class FewFaults {
 public:
  enum class Answer { kNo, kYes, kUnknown };

  // `fired` is ascending. A detector is left out of the question if its round is `ignored[index]`,
  // which may be empty. The answer is kUnknown only after `steps` sets of faults have been tried.
  Answer explain(const Graph& graph, std::span<const std::int32_t> fired,
                 std::span<const std::int32_t> ignored, int faults, std::size_t steps) {
    graph_ = &graph;
    ignored_ = ignored;
    steps_ = steps;
    picks_.clear();
    if (std::ssize(levels_) < faults + 2) levels_.resize(faults + 2);
    levels_[0].fired.clear();
    for (auto detector : fired) {
      if (!is_ignored(detector)) levels_[0].fired.push_back(detector);
    }
    if (lie_apart(levels_[0].fired, faults + 1)) return Answer::kNo;
    const std::int32_t end = std::numeric_limits<std::int32_t>::max();
    if (greedy_.explain(graph, levels_[0].fired, end, faults, picks_)) return Answer::kYes;
    picks_.clear();
    if (search(0, faults)) return Answer::kYes;
    return steps_ == 0 ? Answer::kUnknown : Answer::kNo;
  }

  // After kYes, the faults found.
  std::span<const Pick> picks() const { return picks_; }

 private:
  // One fault, in the units of shares. Shares are rounded down, so their sum is still a lower
  // bound.
  static constexpr std::int32_t kWhole = 55440;

  // What the search keeps at one depth.
  struct Level {
    std::vector<std::int32_t> fired, shares, covered;
    std::vector<Word> order;
  };

  // Whether it finds this many fired detectors of which no fault flips two.
  bool lie_apart(std::span<const std::int32_t> fired, int count) {
    if (std::ssize(fired) < count) return false;
    apart_.clear();
    for (auto detector : fired) {
      const auto shares_a_fault = [&](std::int32_t earlier) {
        const Layer& layer = graph_->layer(earlier);
        const std::int32_t origin = graph_->origin(earlier);
        const Layer::Incident& list = layer.incident(earlier - origin);
        return detector - origin <= list.high && layer.shared(list, detector - origin);
      };
      if (std::any_of(apart_.rbegin(), apart_.rend(), shares_a_fault)) continue;
      apart_.push_back(detector);
      if (std::ssize(apart_) == count) return true;
    }
    return false;
  }

  bool search(std::size_t depth, int faults) {
    Level& level = levels_[depth];
    auto &fired = level.fired, &shares = level.shares, &covered = level.covered;
    auto& order = level.order;
    if (fired.empty()) return true;
    if (faults == 0) return false;

    std::int64_t spare = std::int64_t{faults} * kWhole;
    shares.clear();
    for (std::size_t i = 0; i < fired.size(); ++i) {
      masks_.clear();
      graph_->for_each_neighbour(fired, i,
                                 [&](std::size_t, const Word* mask) { masks_.push_back(mask); });
      int most = 0;
      for_each_overlap(masks_, graph_->incident(fired[i]).words, at_least_,
                       [&](int count, std::size_t) { most = std::max(most, count); });
      shares.push_back(kWhole / (most + 1));
      spare -= shares.back();
      if (spare < 0) return false;
    }

    // Branch on the detector with the smallest share: the bound rules out most of its faults.
    const std::size_t centre = std::ranges::min_element(shares) - shares.begin();
    const Layer& layer = graph_->layer(fired[centre]);
    const std::int32_t origin = graph_->origin(fired[centre]);
    const Layer::Incident& list = layer.incident(fired[centre] - origin);
    // The low byte counts the fired detectors that a fault flips, and the rest sums their shares.
    covered.assign(list.size, shares[centre] * 256 + 1);
    graph_->for_each_neighbour(fired, centre, [&](std::size_t i, const Word* mask) {
      for_each_bit(mask, list.words, [&](std::size_t at) { covered[at] += shares[i] * 256 + 1; });
    });
    order.clear();
    const std::int16_t* const sizes = layer.sizes(list);
    for (std::size_t place = 0; place < list.size; ++place) {
      if (kWhole - covered[place] / 256 > spare) continue;
      const Word growth = 512 + sizes[place] - 2 * (covered[place] % 256);
      order.push_back(growth << 32 | place);
    }

    // The fault that leaves the fewest detectors is usually right, so only it is put in order at
    // first.
    for (auto next = order.begin(); next != order.end() && steps_ > 0; ++next) {
      if (next == order.begin()) std::iter_swap(next, std::ranges::min_element(order));
      if (next == order.begin() + 1) std::sort(next, order.end());
      --steps_;
      const Pick pick{&layer, &layer.entry(list, static_cast<std::uint32_t>(*next)), origin};
      toggle(fired, pick, levels_[depth + 1].fired);
      if (search(depth + 1, faults - 1)) {
        picks_.push_back(pick);
        return true;
      }
    }
    return false;
  }

  void toggle(std::span<const std::int32_t> fired, const Pick& pick,
              std::vector<std::int32_t>& result) const {
    result.clear();
    auto next = fired.begin();
    for (auto offset : pick.layer->detectors(*pick.entry)) {
      const std::int32_t detector = pick.origin + offset;
      while (next != fired.end() && *next < detector) result.push_back(*next++);
      if (next != fired.end() && *next == detector) {
        ++next;
      } else if (!is_ignored(detector)) {
        result.push_back(detector);
      }
    }
    result.insert(result.end(), next, fired.end());
  }

  bool is_ignored(std::int32_t detector) const {
    return !ignored_.empty() &&
           ignored_[detector - graph_->origin(detector)] == detector >> graph_->view->shift;
  }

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
