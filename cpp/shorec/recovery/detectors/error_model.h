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

#include "shorec/model/recovery.h"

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

// The detector error model of a sequence of rounds.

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

// Splits a round's detectors into two sectors that can be decoded apart, such as those that see X
// errors and those that see Z errors on a CSS code.
struct SectorColumns {
  std::vector<Word> columns;             // Its share of a frame.
  std::vector<std::uint32_t> detectors;  // Those of its bits.
};

// Two sectors if every fault that touches both is the product of two faults at the same location
// that touch one each, as Y is of X and Z. Otherwise one sector that holds everything.
std::vector<SectorColumns> find_sectors(const FaultTable& table, const RoundFaults& faults);

}  // namespace shorec::history
