// Samples a protocol. Shots take their own paths, so they run one at a time.
//
// As in sampling/hits/bulk.h, those with no fault or one are counted in bulk, and the others
// start at the circuit of their first fault.
#pragma once

#include "shorec/branching/noisy_circuit.h"
#include "shorec/branching/tree.h"
#include "shorec/model/counts.h"
#include "shorec/model/recovery.h"
#include "shorec/poll.h"
#include "shorec/random/binomial.h"

namespace shorec::branching {

// Each shot that has one fault, run beforehand.
struct OneFaultShots {
  // Where in the shot with no faults a circuit runs. The input errors come before all of those.
  static constexpr std::uint32_t kInput = ~0u;

  // Those that come to the same.
  struct Settled {
    std::uint32_t waypoint;
    ShotResult result;
    std::vector<std::uint64_t> runs;  // By circuit, from the waypoint on.
  };
  struct Opening {
    std::uint32_t waypoint;
    FirstFault fault;
    double chance;  // Of a second fault.
  };

  std::vector<Settled> settled;
  Multinomial split{{1.}};  // A shot that has any fault, over `settled` and then all the rest.
  std::vector<Opening> openings;
  std::vector<AliasColumn> columns;  // The opening of a shot that has a second fault.
};

// Several threads may use one at once.
struct Sampler {
  // With more than counts, every shot is run.
  enum class Keep { kCounts, kEveryShotsCounts, kFailures, kRecords };

  struct Sample {
    Counts counts;
    // The shots that had no fault and were not run, and the measurements of each. `counts` leaves
    // out their product, which may not fit 64 bits.
    std::uint64_t clean_shots = 0, clean_measurements = 0;
    std::vector<std::uint64_t> runs;  // By circuit.
    // By shot that failed or, for records, by shot: ShotResult::failure, and its kDiscarded.
    std::vector<std::uint8_t> outcomes;
    std::vector<std::int64_t> faults, locations;  // By shot that failed, and then by kind.
    std::vector<std::uint32_t> lengths;           // By shot: its circuits.
    std::vector<Action> circuits;
    std::vector<Word> rows;  // One for each of `circuits`, of that circuit's width.
  };

  // It depends on the arguments alone.
  Sample sample(std::uint64_t seed, std::uint64_t stream, std::uint64_t shots, Keep keep,
                const Poll& poll) const;

  std::shared_ptr<const Protocol> protocol;
  std::shared_ptr<const Recovery> recovery;  // After the perfect round.
  Probabilities probabilities;
  std::uint32_t cycles, max_attempts;
  bool discard_exhausted;
  bool first_cycle_differs;  // Whether the function must be told which cycle it is in.

  struct Shared {
    std::mutex mutex;
    std::shared_ptr<const OneFaultShots> one_fault;  // Once some call has found them worth having.
  };
  std::shared_ptr<Shared> shared = std::make_shared<Shared>();
};

}  // namespace shorec::branching
