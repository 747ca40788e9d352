// The fault table in terms of detectors, with the faults of a block that act alike merged.
//
// A detector is a parity of measurements that is 0 when nothing goes wrong. Each measured column
// has one: a flag as it is, and any other's change since some stage last measured it. Each check
// has one too. It never fires, because a preparation is repeated until its checks pass, and so it
// makes the faults that a check catches explain nothing unless they cancel.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/record_recovery.h"

namespace shorec::history {

// For each kind of round, its blocks in order, as in StopRule::stages.
using Stages = std::vector<std::vector<std::uint32_t>>;

// The chance that just one of two independent faults with the same effect happens.
constexpr double either(double p, double q) { return p + q - 2 * p * q; }

using Round = Record::Round;
// Three more values of Round::stage. The first two come before a record, and measure nothing.
constexpr std::uint32_t kInput = ~0u;     // The input errors of a shot.
constexpr std::uint32_t kLeftover = ~1u;  // What an earlier cycle has left on the data.
constexpr std::uint32_t kPerfect = ~2u;   // No faults, and every bit but the flags.

// Lists a record's rounds, after kInput or kLeftover, and before kPerfect if it is a shot's.
void list_rounds(const RecordView& record, RecordRecovery::Scope scope, std::vector<Round>& rounds);

struct RoundFaults {
  static constexpr std::size_t kMaxDetectors = 4096;

  // What a fault that a check catches can do.
  enum class Caught {
    kNeverPasses,  // Nothing, unless others cancel it.
    kMayPass,      // It passes if enough other faults have used up the attempts.
    kPasses,       // There is only one attempt.
  };

  struct Effect {
    std::vector<std::uint32_t> now;    // Detectors that it flips in its own round,
    std::vector<std::uint32_t> later;  // and when they are next measured after that.
    std::vector<Word> frame;           // The data error that it leaves.
    bool caught;                       // Alone, it would only cause a retry.
    double probability;
  };

  RoundFaults(const FaultTable& table, Stages stages, const Probabilities& rates, Caught caught);

  // A round's detectors are those of the columns in `bit_column`, and then those of the checks.
  std::size_t detectors() const { return is_flag.size(); }
  // Indices into `effects` and `block_detectors`. Throws std::invalid_argument if there is no such
  // round.
  std::span<const std::uint32_t> blocks(Round round) const;

  FrameLayout layout;
  Stages stages;
  std::vector<std::uint32_t> bit_column;  // Those of the table's bits, each once.
  std::vector<std::uint8_t> is_flag;      // By detector. Checks count as flags.
  // By detector: a fault is only half seen until it has been measured again. That does not go for
  // one that never runs, or that only repeats what generators with bits of their own say.
  std::vector<std::uint8_t> is_awaited;
  std::vector<std::uint32_t> first_check;  // By block of the table: the detector of its check 0.

  // By block: those of the table, and then one each for kInput, kLeftover and kPerfect.
  std::vector<std::vector<Effect>> effects;
  std::vector<std::vector<std::uint32_t>> block_detectors;

 private:
  std::uint32_t special_blocks_[3];
};

}  // namespace shorec::history
