// The two sources of faults for a walk. See walk.h for what each method is asked.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>

#include "shorec/model/shot.h"
#include "shorec/random/distributions.h"

namespace shorec {

// A step at given rates.
//
// A location that fails with probability p is given the length -ln(1 - p), its "hazard". The
// distance from one fault to the next is then exponential, across any sequence of steps, so a step
// with no fault costs one subtraction.
struct NoisyStep {
  NoisyStep(const Step& step, const Probabilities& shared)
      : blocks(1),
        locations(1),
        first_faults(step.table().first_faults()),
        rates(step.rates(shared)) {
    for (const std::vector<double>& kind : rates) {
      const double rate = std::accumulate(kind.begin(), kind.end(), 0.);
      // No exponential variate here reaches 40, so that stands for certainty.
      hazards.push_back(rate < 1 - 1e-14 ? -std::log1p(-rate) : 40);
      aliases.push_back(rate > 0 ? alias_table(kind) : std::vector<AliasColumn>());
    }
    // The sums start afresh at the step's first block. The input errors come last in their table,
    // and may be far rarer than the faults before them.
    const FaultTable& table = step.table();
    if (!step.blocks().empty()) locations.resize(table.block(step.blocks()[0]).begin + 1);
    while (locations.size() <= table.location_kind.size()) {
      locations.push_back(locations.back() + hazards[table.location_kind[locations.size() - 1]]);
    }
    for (auto index : step.blocks()) {
      const auto [begin, prepared, end] = table.block(index);
      preparations.push_back(locations[prepared] - locations[begin]);
      blocks.push_back(blocks.back() + (locations[end] - locations[begin]));
    }
    hazard = blocks.back();
  }

  double hazard;
  std::vector<double> blocks;        // The hazard before each of the step's, and then the total.
  std::vector<double> preparations;  // That of each block's preparation.
  std::vector<double> locations;     // The hazard before each of the table's, and then the total.
  std::vector<std::uint32_t> first_faults;
  Probabilities rates;                            // By the table's kind,
  std::vector<double> hazards;                    // as are these,
  std::vector<std::vector<AliasColumn>> aliases;  // and these.
};

// Calls visit(fault, rate, the hazard before it) for each fault that a step can have. It is placed
// in the first attempt, and in no round.
template <class Visit>
void for_each_fault(const Step& step, const NoisyStep& noisy, Visit visit) {
  const FaultTable& table = step.table();
  double hazard = 0;
  for (auto index : step.blocks()) {
    const Block block = table.block(index);
    for (auto at = block.begin; at < block.end; ++at) {
      const std::uint32_t attempt = at < block.preparation_end ? 0 : PlacedFault::kPrepared;
      for (auto fault = noisy.first_faults[at];
           double rate : noisy.rates[table.location_kind[at]]) {
        if (rate > 0) visit(PlacedFault{0, 0, index, attempt, fault, at, &step}, rate, hazard);
        ++fault;
      }
      hazard += noisy.hazards[table.location_kind[at]];
    }
  }
}

// The steps of an experiment at given rates, each laid out when first met. It serves one thread.
class NoisySteps {
 public:
  explicit NoisySteps(const Probabilities& rates) : rates_(rates) {}

  const NoisyStep& operator[](const Step& step) {
    const std::size_t id = step.parts().id;
    return id < steps_.size() && steps_[id] ? *steps_[id] : add(step);
  }

 private:
  SHOREC_NOINLINE const NoisyStep& add(const Step& step) {
    steps_.resize(std::max<std::size_t>(steps_.size(), step.parts().id + 1));
    return *(steps_[step.parts().id] = std::make_unique<NoisyStep>(step, rates_));
  }

  const Probabilities& rates_;
  std::vector<std::unique_ptr<NoisyStep>> steps_;  // By id.
};

// Faults that fall at random. Each is added to Shot::faults.
class DrawnFaults {
 public:
  explicit DrawnFaults(const Probabilities& rates, std::uint64_t seed = 0, std::uint64_t stream = 0)
      : noise(rates), random(seed, stream) {}

  // Starts a shot whose first fault comes after this much hazard. If `first` is given, that is its
  // first fault instead, and the distance is from there to the second.
  void start(Shot& shot, double distance, std::optional<PlacedFault> first = {}) {
    faults_ = &shot.faults;
    distance_ = distance;
    first_ = first;
    passed_ = 0;
  }
  double exponential() { return -std::log(unit_interval(random.next())); }
  // The hazard that the shot has passed without a fault, since its start or since `first`.
  double passed() const { return passed_; }

  void enter(std::uint32_t cycle, std::uint32_t round) { cycle_ = cycle, round_ = round; }
  bool is_quiet(const Step& step) {
    return first_ ? first_->cycle != cycle_ || first_->round != round_ : pass(noise[step].hazard);
  }

  std::size_t next_block(const Step& step, std::size_t from) {
    if (first_)
      return std::ranges::lower_bound(step.blocks(), first_->block) - step.blocks().begin();
    return find(noise[step].blocks, from, step.blocks().size());
  }

  std::span<const PlacedFault> take(const Step& step, std::size_t at, std::uint32_t attempt) {
    const NoisyStep& noisy = noise[step];
    const FaultTable& table = step.table();
    const std::uint32_t index = step.blocks()[at];
    const Block block = table.block(index);
    const bool prepared = attempt == PlacedFault::kPrepared;
    std::size_t location = prepared ? block.preparation_end : block.begin;
    const std::size_t end = prepared ? block.end : block.preparation_end, before = faults_->size();
    if (first_) {
      if (first_->attempt != attempt) return {};
      location = faults_->emplace_back(*first_).location + 1;
      first_.reset();
    }
    for (; (location = find(noisy.locations, location, end)) < end; ++location) {
      const std::uint32_t kind = table.location_kind[location];
      const std::uint32_t outcome =
          pick(noisy.aliases[kind].data(), table.kind_outcomes[kind], random.next());
      faults_->push_back({cycle_, round_, index, attempt, noisy.first_faults[location] + outcome,
                          static_cast<std::uint32_t>(location), &step});
      distance_ = exponential();
    }
    return std::span(*faults_).subspan(before);
  }

  bool abandon() { return distance_ = exponential(), true; }

  std::uint32_t clean_cycles(const Shot& clean, std::uint32_t from, std::uint32_t last) {
    if (first_) return first_->cycle - from;
    if (!clean_hazard_) {
      clean_hazard_ = 0;
      for (const Path::Round& round : clean.rounds) *clean_hazard_ += noise[*round.step].hazard;
    }
    const double most = last - from;
    const double cycles =
        *clean_hazard_ > 0 ? std::min(std::floor(distance_ / *clean_hazard_), most) : most;
    distance_ = std::max(distance_ - cycles * *clean_hazard_, 0.);
    passed_ += cycles * *clean_hazard_;
    return static_cast<std::uint32_t>(cycles);
  }

  bool is_spent() const { return true; }

  NoisySteps noise;
  Random random;

 private:
  // Moves on by this much hazard, unless the next fault lies within it.
  bool pass(double hazard) {
    if (distance_ < hazard) return false;
    distance_ -= hazard;
    passed_ += hazard;
    return true;
  }

  // The first interval, of those from `begin` to `end`, that has a fault, or `end`. `starts` has
  // the hazard before each.
  std::size_t find(const std::vector<double>& starts, std::size_t begin, std::size_t end) {
    const double origin = starts[begin];
    if (pass(starts[end] - origin)) return end;
    for (std::size_t size = end - begin; size > 1; size -= size / 2) {
      begin += starts[begin + size / 2] - origin <= distance_ ? size / 2 : 0;
    }
    distance_ -= starts[begin] - origin;
    return begin;
  }

  std::vector<PlacedFault>* faults_ = nullptr;
  std::optional<PlacedFault> first_;
  double distance_ = 0, passed_ = 0;
  std::optional<double> clean_hazard_;
  std::uint32_t cycle_ = 0, round_ = 0;
};

// Faults from a list, which must be in order.
class GivenFaults {
 public:
  explicit GivenFaults(std::span<const PlacedFault> faults) : left_(faults) {}

  void enter(std::uint32_t cycle, std::uint32_t round) { cycle_ = cycle, round_ = round; }
  bool is_quiet(const Step& step) const {
    return left_.empty() || left_[0].round != round_ || left_[0].cycle != cycle_ ||
           left_[0].step != &step;
  }
  std::size_t next_block(const Step& step, std::size_t from) const {
    const auto& blocks = step.blocks();
    if (is_quiet(step)) return blocks.size();
    const auto found = std::lower_bound(blocks.begin() + from, blocks.end(), left_[0].block);
    return found != blocks.end() && *found == left_[0].block ? found - blocks.begin()
                                                             : blocks.size();
  }
  std::span<const PlacedFault> take(const Step& step, std::size_t at, std::uint32_t attempt) {
    const std::span<const PlacedFault> before = left_;
    while (!is_quiet(step) && left_[0].block == step.blocks()[at] && left_[0].attempt == attempt) {
      left_ = left_.subspan(1);
    }
    return before.first(before.size() - left_.size());
  }
  bool abandon() const { return false; }
  std::uint32_t clean_cycles(const Shot&, std::uint32_t from, std::uint32_t last) const {
    return (left_.empty() || left_[0].cycle < from ? last : std::min(left_[0].cycle, last)) - from;
  }
  bool is_spent() const { return left_.empty(); }

 private:
  std::span<const PlacedFault> left_;
  std::uint32_t cycle_ = 0, round_ = 0;
};

}  // namespace shorec
