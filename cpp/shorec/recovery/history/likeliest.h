// Looks for the lightest set of mechanisms that flips the detectors that have fired.
//
// A state is the set of detectors still to be explained. Its children are the mechanisms that flip
// the earliest of them. States are taken best first, by their weight so far plus a price for each
// detector left. A detector's price is its share of the mechanism that would explain it most
// cheaply, so an isolated fault is found in one step, and only crowded places are searched.
#pragma once

#include <span>
#include <vector>

#include "shorec/recovery/history/layer.h"

namespace shorec::history {

class Likeliest {
 public:
  // A mechanism that the other sector's faults make likely (see Layer::links), at its lower weight.
  struct Hint {
    std::span<const std::int32_t> offsets;
    std::int32_t origin, weight;
  };

  struct Explanation {
    std::vector<Pick> picks;
    bool complete = true;  // If not, the search gave up, and the picks explain only the start.
  };

  // Explains the detectors of `fired`, which is ascending, that come before `end`. It may leave or
  // set later ones. If `result` is complete already, only a lighter explanation replaces it.
  void explain(const Graph& graph, std::span<const std::int32_t> fired, std::int32_t end,
               std::span<const Hint> hints, Explanation& result);

 private:
  struct Defect {
    std::int32_t detector, price;
  };

  // Its detectors are a list of its own, and then those of `fired_` from `tail` on.
  struct State {
    std::uint32_t first, size, tail;
    std::int32_t weight, estimate;  // So far, and with the prices added.
    Word hash;
    std::uint32_t parent, step;  // A step is a place or, past the last place, a hint.
    std::uint32_t first_child = 0, children = 0;
  };

  // A slot of the hash table of states. It is empty unless it has the current stamp.
  struct Visit {
    std::uint32_t state, stamp;
  };

  void set_prices(std::span<const std::int32_t> fired);
  void take_hints(std::span<const Hint> hints);
  int price_if_new(std::int32_t detector) const;
  std::int32_t earliest(const State& state) const;
  template <class Visitor>
  void for_each_defect(const State& state, std::int32_t last, Visitor visit) const;
  Hint mechanism(const State& parent, std::uint32_t step) const;
  State child_of(std::uint32_t parent, std::uint32_t step);
  Visit& visit_of(const State& state);
  void reset_visits(std::size_t slots);
  bool add_if_lightest(const State& state);
  void list_children(State& state, int limit);
  void offer_best_child(std::uint32_t index);
  int weight_of(std::span<const Pick> picks) const;
  void trace(const State& last, Explanation& result) const;

  const Graph* graph_ = nullptr;
  std::vector<Defect> fired_, defects_;
  std::vector<Hint> hints_;
  std::vector<Word> hint_filters_;
  std::vector<std::uint32_t> positions_;
  std::vector<State> states_;
  std::vector<Word> children_, queue_;
  std::vector<Visit> visits_;
  std::uint32_t children_used_ = 0, stamp_ = 0;
  std::size_t slots_ = 0;
  std::vector<std::uint16_t> widths_;
  std::vector<std::int32_t> costs_;
  std::vector<const Word*> masks_;
  std::vector<Word> at_least_;
};

}  // namespace shorec::history
