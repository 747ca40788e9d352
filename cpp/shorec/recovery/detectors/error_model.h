// The detector error model of a sequence of rounds.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shorec/recovery/detectors/round_faults.h"

namespace shorec::history {

// Detector i of round r has the number r * per_round + i. It exists only if the round measured it.
struct ErrorModel {
  // The faults of one block in one round that act alike. Those of other blocks may act alike too.
  struct Mechanism {
    // Ascending. Those of round `rounds`, which has not run, are flips that nothing has seen yet.
    std::vector<std::uint32_t> detectors;
    const RoundFaults::Effect* effect;  // Its frame and its probability.
  };

  ErrorModel(const RoundFaults& faults, std::span<const Round> runs);

  std::size_t rounds, per_round;
  std::vector<Mechanism> mechanisms;
};

// Finds the detectors that a record sets.
class Detections {
 public:
  struct Event {
    std::uint32_t round, bit;
  };

  explicit Detections(const RoundFaults& faults);

  // Round by round, numbered as by list_rounds(). They last until the next call.
  std::span<const Event> of(const RecordView& record, RecordRecovery::Scope scope);

 private:
  const RoundFaults& faults_;
  std::vector<std::uint32_t> column_bit_;
  std::vector<Word> syndrome_columns_;
  // By stage: for each number of blocks that a round runs, a frame of the columns that it measures.
  std::vector<std::vector<Word>> measured_;
  std::vector<Word> last_;  // What each bit read when it was last measured.
  std::vector<Event> events_;
};

}  // namespace shorec::history
