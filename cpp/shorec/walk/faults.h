// The two sources of faults for a walk. See walk.h for what each method is asked.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "shorec/model/shot.h"
#include "shorec/random/alias.h"
#include "shorec/random/gaps.h"
#include "shorec/random/random.h"

namespace shorec {

// A step at given rates.
//
// A location that fails with probability p is given the length -ln(1 - p), its "hazard". The
// distance from one fault to the next is then exponential, across any sequence of steps, so a step
// with no fault costs one subtraction.
struct NoisyStep {
  NoisyStep(const Step& step, const Probabilities& shared);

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
  const NoisyStep& add(const Step& step);

  const Probabilities& rates_;
  std::vector<std::unique_ptr<NoisyStep>> steps_;  // By id.
};

// Faults that fall at random. Each is added to Shot::faults.
class DrawnFaults {
 public:
  DrawnFaults(NoisySteps& noise, Random& random) : noise_(noise), random_(random) {}

  // Starts a shot whose first fault comes after this much hazard. If `first` is given, that is its
  // first fault instead, and the distance is from there to the second.
  void start(Shot& shot, double distance, std::optional<PlacedFault> first = {}) {
    faults_ = &shot.faults;
    distance_ = distance;
    first_ = first;
    passed_ = 0;
  }
  double exponential() { return -std::log(unit_interval(random_.next())); }
  // The hazard that the shot has passed without a fault, since its start or since `first`.
  double passed() const { return passed_; }

  void enter(std::uint32_t cycle, std::uint32_t round) { cycle_ = cycle, round_ = round; }
  bool is_quiet(const Step& step) {
    return first_ ? first_->cycle != cycle_ || first_->round != round_ : pass(noise_[step].hazard);
  }
  std::size_t next_block(const Step& step, std::size_t from);
  std::span<const PlacedFault> take(const Step& step, std::size_t at, std::uint32_t attempt);
  bool abandon() { return distance_ = exponential(), true; }
  std::uint32_t clean_cycles(const Shot& clean, std::uint32_t from, std::uint32_t last);
  bool is_spent() const { return true; }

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
  std::size_t find(const std::vector<double>& starts, std::size_t begin, std::size_t end);

  NoisySteps& noise_;
  Random& random_;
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
