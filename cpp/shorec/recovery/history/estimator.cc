#include "shorec/recovery/history/estimator.h"

#include <algorithm>

namespace shorec::history {
namespace {

// With no more than this, a search is seldom long enough to be worth a poll.
constexpr std::size_t kFewDetectors = 12;

}  // namespace

Estimator::Summary Estimator::estimate(const Graphs& graphs,
                                       std::span<const Detections::Event> events, Word* frame,
                                       const Poll& poll) {
  const std::span<const View> views = store_.sectors();
  const std::size_t rounds = graphs.owned.size(), step = window_ / 2;
  for (Part& part : parts_) {
    part.fired.clear();
    part.picks = 0;
  }
  Summary summary;
  auto next = events.begin();
  for (std::size_t begin = 0, end = 0; end < rounds; begin += step) {
    end = std::min(begin + window_, rounds);
    for (; next != events.end() && next->round < end + step; ++next) {
      const std::size_t sector = views[0].index[next->bit] < 0;
      const View& view = views[sector];
      toggle(parts_[sector].fired, (next->round << view.shift) + view.index[next->bit]);
    }
    if (parts_[0].fired.size() + parts_[1].fired.size() > kFewDetectors) poll();
    search(graphs, 0, end, false);
    if (views.size() == 2) {
      search(graphs, 1, end, true);
      // Fewer than t mechanisms are too far from any logical error for hints to change the class.
      const auto found = [&](std::size_t sector) {
        return parts_[sector].explanation.picks.size();
      };
      if (found(1) > 0 && found(0) >= t_ && parts_[1].explanation.complete) {
        search(graphs, 0, end, true);
      }
    }
    for (std::size_t sector = 0; sector < views.size(); ++sector) {
      keep(sector, begin + step, end == rounds, frame);
      summary.complete &= parts_[sector].explanation.complete;
    }
  }
  summary.most_picks = std::max(parts_[0].picks, parts_[1].picks);
  return summary;
}

void Estimator::search(const Graphs& graphs, std::size_t sector, std::size_t end, bool hinted) {
  const Graph& graph = graphs.sectors[sector];
  hints_.clear();
  if (hinted && !parts_[sector].fired.empty()) {
    const int shift = graphs.sectors[1 - sector].view->shift;
    for (const auto& [layer, entry, origin] : parts_[1 - sector].explanation.picks) {
      for (const Layer::Entry& link : layer->links(*entry)) {
        hints_.push_back(
            {layer->detectors(link), origin >> shift << graph.view->shift, link.weight});
      }
    }
  }
  likeliest_.explain(graph, parts_[sector].fired,
                     static_cast<std::int32_t>(end << graph.view->shift), hints_,
                     parts_[sector].explanation);
}

// Keeps the mechanisms that begin before round `end`, or all those of the last window.
void Estimator::keep(std::size_t sector, std::size_t end, bool last, Word* frame) {
  Part& part = parts_[sector];
  const auto border = static_cast<std::int32_t>(end << store_.sectors()[sector].shift);
  for (const auto& [layer, entry, origin] : part.explanation.picks) {
    if (!last && origin + layer->detectors(*entry).front() >= border) continue;
    xor_into(frame, layer->frame(*entry), store_.faults().layout.words());
    ++part.picks;
    if (last) continue;
    for (auto offset : layer->detectors(*entry)) toggle(part.fired, origin + offset);
  }
  // Only a search that gave up leaves any here.
  part.fired.erase(part.fired.begin(), std::ranges::lower_bound(part.fired, border));
}

}  // namespace shorec::history
