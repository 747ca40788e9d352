// Draws the faults of one circuit.
//
// A location that fails with probability p is given the length -ln(1 - p), its "hazard". The
// distance from one fault to the next is then exponential, across any sequence of circuits, so a
// circuit with no fault costs one subtraction.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "shorec/branching/circuit.h"
#include "shorec/model/counts.h"
#include "shorec/random/alias.h"
#include "shorec/random/gaps.h"
#include "shorec/random/random.h"

namespace shorec::branching {

inline double exponential(Random& random) { return -std::log(unit_interval(random.next())); }

struct FirstFault {
  std::uint32_t location, outcome;
};

// A shot that is under way.
struct Shot {
  Random& random;
  std::uint32_t max_attempts;
  double distance = 0;   // To its next fault.
  double travelled = 0;  // The hazard that it has passed without one.
  // If set, it is the next fault, and `distance` is counted from there.
  std::optional<FirstFault> script = {};
  std::vector<Word> frame = {}, row = {};
  ShotResult result = {};
  // By the sampler's kind: its faults, and the locations that it has run. Empty if not wanted.
  std::vector<std::int64_t> faults = {}, locations = {};
  std::vector<std::uint32_t> attempt = {};  // The faults of a preparation that is not yet judged.
};

class NoisyCircuit {
 public:
  // Of the circuit's round, or else of its input block.
  NoisyCircuit(const Circuit& circuit, const Probabilities& probabilities, bool input);

  double hazard() const { return hazard_; }

  // Adds its faults to the shot's row and frame.
  void run(Shot& shot) const {
    if (!shot.locations.empty()) count_locations(shot, begin_, end_);
    if (shot.distance < hazard_ || shot.script) return run_with_faults(shot);
    shot.distance -= hazard_;
    shot.travelled += hazard_;
  }

  // Calls visit(fault, probability) with the chance that each is the circuit's first.
  template <class Visit>
  void for_each_first_fault(Visit visit) const {
    for (std::uint32_t at = begin_; at < end_; ++at) {
      const std::vector<double>& rates = *rates_[table_.location_kind[at]];
      for (std::uint32_t outcome = 0; outcome < rates.size(); ++outcome) {
        if (rates[outcome] > 0)
          visit(FirstFault{at, outcome}, std::exp(-starts_[at]) * rates[outcome]);
      }
    }
  }
  std::size_t faults() const { return table_.checks.size(); }

 private:
  struct Location {
    std::uint32_t first_fault, block;
  };

  void run_with_faults(Shot& shot) const;
  std::uint32_t next_location(Shot& shot, std::uint32_t from, std::uint32_t end) const;
  std::uint32_t draw_fault(Shot& shot, std::uint32_t location) const;
  void prepare(Shot& shot, std::uint32_t location) const;
  void apply(Shot& shot, std::uint32_t fault) const;
  void count_locations(Shot& shot, std::uint32_t begin, std::uint32_t end) const;

  const Circuit& circuit_;
  const FaultTable& table_;
  std::uint32_t begin_, end_;
  double hazard_;
  std::vector<double> starts_;  // By location: the hazard before it. Then the total.
  std::vector<Location> locations_;
  std::vector<const std::vector<double>*> rates_;   // By kind.
  std::vector<std::vector<AliasColumn>> outcomes_;  // By kind.
};

}  // namespace shorec::branching
