// From a sequence of rounds to the layers of its error model, which are built once and shared.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <utility>
#include <vector>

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
  GraphStore(const FaultTable& table, RoundFaults faults)
      : faults_(std::move(faults)),
        columns_(find_sectors(table, faults_)),
        whole_(faults_, all_detectors(faults_)) {
    for (const SectorColumns& sector : columns_) views_.emplace_back(faults_, sector.detectors);
  }

  const RoundFaults& faults() const { return faults_; }
  std::span<const View> sectors() const { return views_; }
  const View& whole() const { return whole_; }

  // Takes time in proportion to the rounds, once their layers are built. Building them can take
  // its square, where bits wait many rounds to be measured again.
  std::shared_ptr<const Graphs> graphs(std::span<const Round> rounds, const Poll& poll) const {
    std::vector<Round> key(rounds.begin(), rounds.end());
    const std::lock_guard lock(mutex_);
    if (const auto found = graphs_.find(key); found != graphs_.end()) return found->second;
    if (layer_bytes_ > kMaxLayerBytes) {
      layers_.clear();
      layer_bytes_ = 0;
      graph_bytes_ = kMaxGraphBytes;
    }
    if (graph_bytes_ >= kMaxGraphBytes) {
      graphs_.clear();
      graph_bytes_ = 0;
    }
    auto graphs = assemble(rounds, poll);
    graph_bytes_ += 64 * rounds.size() + 4 * faults_.detectors() + sizeof(Graphs);
    return graphs_[std::move(key)] = std::move(graphs);
  }

 private:
  // Past these, the store forgets everything and starts again.
  static constexpr std::size_t kMaxLayerBytes = std::size_t{400} << 20, kMaxGraphBytes = 32 << 20;

  static std::vector<std::uint32_t> all_detectors(const RoundFaults& faults) {
    std::vector<std::uint32_t> all(faults.detectors());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  // All that a layer depends on: the rounds around its own, and which of them that is.
  using Context = std::pair<std::vector<Round>, std::size_t>;

  std::shared_ptr<const Graphs> assemble(std::span<const Round> rounds, const Poll& poll) const {
    require(rounds.size() < (std::size_t{1} << 30 >> whole_.shift),
            "a record is too long to read whole: lower cycles");
    const auto count = static_cast<std::int32_t>(rounds.size());
    // Flags and checks tie no rounds together.
    const auto for_each_syndrome_bit = [&](std::int32_t round, auto visit) {
      for (auto block : faults_.blocks(rounds[round])) {
        for (auto detector : faults_.block_detectors[block]) {
          if (!faults_.is_flag[detector]) visit(detector);
        }
      }
    };

    // A layer's faults lie no earlier than the last measurement of its bits. Their detectors lie no
    // later than the round by which every bit has been measured again.
    auto graphs = std::make_shared<Graphs>();
    graphs->first_measured.assign(faults_.detectors(), -1);
    std::vector<std::int32_t> begin(count), when(faults_.bit_column.size(), 0);
    for (std::int32_t round = 0; round < count; ++round) {
      begin[round] = round;
      for_each_syndrome_bit(round, [&](std::size_t bit) {
        if (when[bit] == 0) graphs->first_measured[bit] = round;
        begin[round] = std::min(begin[round], std::exchange(when[bit], round));
      });
    }
    graphs->owned.resize(count);
    for (std::size_t bit = 0; bit < when.size(); ++bit)
      when[bit] = faults_.is_flag[bit] ? 0 : count - 1;
    Context context, previous;
    for (std::int32_t round = count - 1; round >= 0; --round) {
      context.first.assign(&rounds[begin[round]], &rounds[std::ranges::max(when)] + 1);
      context.second = round - begin[round];
      graphs->owned[round] = context == previous ? graphs->owned[round + 1] : layers(context, poll);
      std::swap(context, previous);
      for_each_syndrome_bit(round, [&](std::size_t bit) { when[bit] = round; });
    }

    graphs->faults.view = &whole_;
    for (const auto& owned : graphs->owned) graphs->faults.layers.push_back(&owned->faults);
    for (std::size_t i = 0; i < views_.size(); ++i) {
      graphs->sectors[i].view = &views_[i];
      for (const auto& owned : graphs->owned)
        graphs->sectors[i].layers.push_back(&owned->sectors[i]);
    }
    return graphs;
  }

  std::shared_ptr<const Graphs::Layers> layers(const Context& context, const Poll& poll) const {
    if (const auto found = layers_.find(context); found != layers_.end()) return found->second;
    poll();  // It may take the GIL, which no thread holds while it waits for the lock.
    const auto& rounds = std::get<0>(context);
    const auto round = std::get<1>(context);
    ErrorModel model(faults_, rounds);
    const auto misses_round = [&](const ErrorModel::Mechanism& mechanism) {
      const auto next = std::ranges::lower_bound(mechanism.detectors, round * model.per_round);
      return next == mechanism.detectors.end() || *next >= (round + 1) * model.per_round;
    };
    std::erase_if(model.mechanisms, misses_round);

    auto built = std::make_shared<Graphs::Layers>();
    for (std::size_t i = 0; i < views_.size(); ++i) {
      const View* const other = views_.size() == 2 ? &views_[1 - i] : nullptr;
      built->sectors[i] = Layer(model, round, views_[i], columns_[i].columns, other);
      layer_bytes_ += built->sectors[i].bytes();
    }
    built->faults = Layer(model, round, whole_);
    layer_bytes_ += built->faults.bytes();
    return layers_[context] = std::move(built);
  }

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
