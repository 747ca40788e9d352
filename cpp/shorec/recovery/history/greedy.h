// A first, quick try at explaining a record: mechanisms that flip only detectors that have fired.
//
// The earliest detector gets the largest such mechanism, then the next that is left, and so on.
// That finds faults that share no detector, which at useful error rates is nearly all of them.
#pragma once

#include <bit>
#include <limits>
#include <span>
#include <vector>

#include "shorec/recovery/history/layer.h"

namespace shorec::history {

class Greedy {
 public:
  // Whether it has explained the detectors of `fired`, which is ascending, that come before `end`,
  // with at most `most` picks. They are in the order of their first detectors.
  bool explain(const Graph& graph, std::span<const std::int32_t> fired, std::int32_t end,
               std::size_t most, std::vector<Pick>& picks) {
    picks.clear();
    if (left_.size() <= fired.size()) {
      left_.resize(2 * fired.size() + 1);
      masks_.resize(left_.size());
    }
    std::int32_t* first = left_.data();
    *std::ranges::copy(fired, first).out = std::numeric_limits<std::int32_t>::max();
    while (*first < end) {
      if (picks.size() == most) return false;
      const Layer& layer = graph.layer(*first);
      const std::int32_t origin = graph.origin(*first);
      const Layer::Incident& list = layer.incident(*first - origin);
      std::size_t neighbours = 0;
      std::int32_t* last = first;
      for (; last[1] - origin <= list.high; ++last) {
        masks_[neighbours] = layer.shared(list, last[1] - origin);
        neighbours += masks_[neighbours] != nullptr;
      }
      const std::size_t place = largest_within(layer, list, neighbours);
      if (place == kNoBit) return false;
      const Layer::Entry& entry = layer.entry(list, place);
      picks.push_back({&layer, &entry, origin});

      // Take its detectors out, and close the gaps towards the end of the list.
      const std::int32_t* own = &layer.detectors(entry).back();
      std::int32_t* kept = last;
      for (; last != first; --last) {
        const bool taken = *last == origin + *own;
        *kept = *last;
        kept -= !taken;
        own -= taken;
      }
      first = kept + 1;
    }
    return true;
  }

 private:
  // The place of the largest mechanism, and the lightest of those, whose other detectors are all
  // among the neighbours whose masks are listed. kNoBit if there is none.
  std::size_t largest_within(const Layer& layer, const Layer::Incident& list,
                             std::size_t neighbours) {
    std::size_t best = kNoBit;
    Word best_others = 0;
    for (std::size_t w = 0; w < list.words; ++w) {
      // For 64 places at once, count down from the number of their other detectors, in binary.
      const Word* const planes = layer.others(list, w);
      Word ones = planes[0], twos = planes[1], fours = planes[2], eights = planes[3];
      for (std::size_t i = 0; i < neighbours; ++i) {
        Word borrow = masks_[i][w];
        borrow &= ones ^= borrow;
        borrow &= twos ^= borrow;
        borrow &= fours ^= borrow;
        eights ^= borrow;
      }
      Word within = ~(ones | twos | fours | eights | planes[4]), others = 0;
      if (!within) continue;
      for (int bit = 3; bit >= 0; --bit) {
        const Word larger = within & planes[bit];
        others |= Word{larger != 0} << bit;
        within = larger ? larger : within;
      }
      const bool better = best == kNoBit || others > best_others;
      best = better ? 64 * w + std::countr_zero(within) : best;
      best_others = better ? others : best_others;
    }
    return best;
  }

  std::vector<std::int32_t> left_;
  std::vector<const Word*> masks_;
};

}  // namespace shorec::history
