// Estimates the error behind a whole record, sector by sector and a window of rounds at a time.
//
// Each window is searched whole, and the mechanisms in its first half are kept, so the time is
// linear in the rounds. A Y error shows in both sectors, and so what is found in one sector makes
// some mechanisms of the other cheaper.
//
// Only the logical class of an explanation matters, and to be wrong it must lie along half of a
// logical error. So one that is too sparse for that is taken as it is, however it was found.
#pragma once

#include <array>
#include <span>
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
                   const Poll& poll);

 private:
  struct Part {
    std::vector<std::int32_t> fired;  // Those still to explain, up to a little past the window.
    Likeliest::Explanation explanation;
    std::size_t picks;
  };

  bool is_saturated(std::size_t rounds) const;
  bool explain_alone(const Graphs& graphs, std::size_t sector, std::size_t end);
  bool is_sparse(std::span<const Pick> picks, int shift) const;
  void search_both(const Graphs& graphs, std::array<bool, 2> settled, std::size_t end);
  void search(const Graphs& graphs, std::size_t sector, std::size_t end, bool hinted);
  void keep(std::size_t sector, std::size_t end, bool last, Word* frame);

  const GraphStore& store_;
  std::size_t window_, t_;
  bool ends_perfectly_;
  Greedy greedy_;
  Likeliest likeliest_;
  std::array<Part, 2> parts_;
  std::vector<Likeliest::Hint> hints_;
};

}  // namespace shorec::history
