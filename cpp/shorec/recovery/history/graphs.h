// From a sequence of rounds to the layers of its error model, which are built once and shared.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "shorec/recovery/detectors/sectors.h"
#include "shorec/recovery/history/layer.h"

namespace shorec::history {

// The error model of one sequence of rounds, as the searches read it.
struct Graphs {
  struct Layers {
    std::array<Layer, 2> sectors;
    Layer faults;
  };

  std::array<Graph, 2> sectors;
  Graph faults;
  // By detector of a round: the first round that measures it, unless it is a flag. Else -1.
  std::vector<std::int32_t> first_measured;
  std::vector<std::shared_ptr<const Layers>> owned;
};

// Several threads may use one at once. What it remembers changes no answer.
class GraphStore {
 public:
  GraphStore(const FaultTable& table, RoundFaults faults);

  const RoundFaults& faults() const { return faults_; }
  std::span<const View> sectors() const { return views_; }
  const View& whole() const { return whole_; }

  // Takes time in proportion to the rounds, once their layers are built. Building them can take
  // its square, where bits wait many rounds to be measured again.
  std::shared_ptr<const Graphs> graphs(std::span<const Round> rounds, const Poll& poll) const;

 private:
  // All that a layer depends on: the rounds around its own, and which of them that is.
  using Context = std::pair<std::vector<Round>, std::size_t>;

  std::shared_ptr<const Graphs> assemble(std::span<const Round> rounds, const Poll& poll) const;
  std::shared_ptr<const Graphs::Layers> layers(const Context& context, const Poll& poll) const;

  RoundFaults faults_;
  std::vector<SectorColumns> columns_;
  std::vector<View> views_;
  View whole_;

  mutable std::mutex mutex_;
  mutable std::map<Context, std::shared_ptr<const Graphs::Layers>> layers_;
  mutable std::map<std::vector<Round>, std::shared_ptr<const Graphs>> graphs_;
  mutable std::size_t layer_bytes_ = 0, graph_bytes_ = 0;
};

}  // namespace shorec::history
