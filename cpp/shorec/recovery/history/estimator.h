// Estimates the error behind a whole record, sector by sector and a window of rounds at a time.
//
// Each window is searched whole, and the mechanisms in its first half are kept, so the time is
// linear in the rounds. A Y error shows in both sectors, and so what is found in one sector makes
// some mechanisms of the other cheaper.
//
// Only the logical class of an explanation matters, and to be wrong it must lie along half of a
// logical error. So one that is too sparse for that is taken as it is, however it was found.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "shorec/recovery/history/graphs.h"
#include "shorec/recovery/history/greedy.h"
#include "shorec/recovery/history/likeliest.h"

namespace shorec::history {

class Estimator {
 public:
  struct Summary {
    std::size_t most_picks = 0;  // In any one sector.
    bool complete = true;        // If not, some detectors were left unexplained.
  };

  Estimator(const GraphStore& store, std::size_t window, std::size_t t, bool ends_perfectly)
      : store_(store), window_(window), t_(t), ends_perfectly_(ends_perfectly) {}

  // Adds the estimate to `frame`.
  Summary estimate(const Graphs& graphs, std::span<const Detections::Event> events, Word* frame,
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
      std::array<bool, 2> settled{true, true};
      for (std::size_t sector = 0; sector < views.size(); ++sector) {
        settled[sector] = explain_alone(graphs, sector, end);
      }
      if (is_saturated(std::min(end + step, rounds) - begin)) {
        for (Part& part : parts_) part.explanation = {{}, false};
      } else if (!settled[0] || !settled[1]) {
        if (parts_[0].fired.size() + parts_[1].fired.size() > kFewDetectors) poll();
        search_both(graphs, settled, end);
      }
      for (std::size_t sector = 0; sector < views.size(); ++sector) {
        keep(sector, begin + step, end == rounds, frame);
        summary.complete &= parts_[sector].explanation.complete;
      }
    }
    summary.most_picks = std::max(parts_[0].picks, parts_[1].picks);
    return summary;
  }

 private:
  // With no more than this, a search is seldom long enough to be worth a poll.
  static constexpr std::size_t kFewDetectors = 12;
  // With no more than this, a search is made however small the record.
  static constexpr std::size_t kManyDetectors = 64;

  struct Part {
    std::vector<std::int32_t> fired;  // Those still to explain, up to a little past the window.
    Likeliest::Explanation explanation;
    std::size_t picks;
  };

  // Whether so many detectors of these rounds have fired that a search would be slow and in vain.
  bool is_saturated(std::size_t rounds) const {
    const std::size_t fired = parts_[0].fired.size() + parts_[1].fired.size();
    return fired > kManyDetectors && 3 * fired > rounds * store_.faults().bit_column.size();
  }

  // Whether a quick explanation is sparse enough to stand. If there is none, it is left incomplete.
  bool explain_alone(const Graphs& graphs, std::size_t sector, std::size_t end) {
    const Graph& graph = graphs.sectors[sector];
    auto& [picks, complete] = parts_[sector].explanation;
    const auto border = static_cast<std::int32_t>(end << graph.view->shift);
    complete = greedy_.explain(graph, parts_[sector].fired, border, kNoBit, picks);
    return complete && is_sparse(picks, graph.view->shift);
  }

  // An explanation of another class differs from this one by a logical error, which has 2t + 1
  // errors on the data. It can save the weight of each pick, and of one of those errors that the
  // pick supplies. So it cannot be lighter unless the savings come to about 2t + 1 usual weights. A
  // misreading supplies no error, unless the record's open end may hide one. Each round between two
  // picks takes a usual weight off the savings.
  bool is_sparse(std::span<const Pick> picks, int shift) const {
    int savings = 0, round = 0;
    for (const auto& [layer, entry, origin] : picks) {
      const int apart = std::abs((origin >> shift) - std::exchange(round, origin >> shift));
      const int usual = layer->mean_weight();
      savings = std::max(0, savings - std::max(apart - 1, 0) * usual);
      savings += entry->weight + (entry->misreading && ends_perfectly_ ? 0 : usual);
      if (savings > 2 * static_cast<int>(t_) * usual) return false;
    }
    return true;
  }

  void search_both(const Graphs& graphs, std::array<bool, 2> settled, std::size_t end) {
    const std::span<const View> views = store_.sectors();
    if (views.size() == 1) return search(graphs, 0, end, false);
    // A wrong hint does harm, so hints come from a search, or from a lone mechanism.
    const std::size_t first = settled[1], second = 1 - first;
    const Likeliest::Explanation& lead = parts_[first].explanation;
    if (!settled[first] || lead.picks.size() > 1) search(graphs, first, end, false);
    if (!settled[first])
      settled[first] = lead.complete && is_sparse(lead.picks, views[first].shift);
    search(graphs, second, end, true);
    const Likeliest::Explanation& other = parts_[second].explanation;
    if (!settled[first] && other.complete && !other.picks.empty()) search(graphs, first, end, true);
  }

  void search(const Graphs& graphs, std::size_t sector, std::size_t end, bool hinted) {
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
  void keep(std::size_t sector, std::size_t end, bool last, Word* frame) {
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

  const GraphStore& store_;
  std::size_t window_, t_;
  bool ends_perfectly_;
  Greedy greedy_;
  Likeliest likeliest_;
  std::array<Part, 2> parts_;
  std::vector<Likeliest::Hint> hints_;
};

}  // namespace shorec::history
