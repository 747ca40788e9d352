// Samples a protocol. Shots take their own paths, so they run one at a time.
//
// Those with no fault are counted in bulk, and the others start at the circuit of their first
// fault.
#pragma once

#include "shorec/branching/tree.h"
#include "shorec/model/recovery.h"
#include "shorec/poll.h"
#include "shorec/sampling/counts.h"
#include "shorec/sampling/hits/noise.h"

namespace shorec::branching {

// Several threads may use one at once.
struct Sampler {
  // With more than counts, every shot is run.
  enum class Keep { kCounts, kEveryShotsCounts, kFailures, kRecords };

  struct Sample {
    Counts counts;
    std::vector<std::uint64_t> runs;  // By circuit.
    // By shot that failed or, for records, by shot: ShotResult::failure, plus 4 if discarded.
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
};

}  // namespace shorec::branching
