// Recoveries that read every round of a record, where a Recovery reads one syndrome.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "shorec/model/record.h"
#include "shorec/poll.h"

namespace shorec {

// The rounds of one cycle, or of one shot, in memory that the caller owns. They are those of one
// fault table, and read as if there had been no corrections.
struct RecordView {
  std::span<const Record::Round> rounds;
  // A row for each round. Only the columns of the bits that it measured are read.
  const Word* rows = nullptr;
  // One more row, with its derived columns. For a cycle it is the sum of the rows that the stop
  // rule chose. For a shot it is the perfect round, which `rounds` leaves out. A cycle
  // whose control chose nothing has null.
  const Word* syndrome = nullptr;
  // Whether the data come from an earlier cycle, which may have left errors, and not from the
  // input.
  bool follows_cycle = false;
};

// Turns records into corrections. One thread may use it at a time.
class RecordReader {
 public:
  virtual ~RecordReader() = default;

  // Writes a whole frame for each record: the correction to make at its end. Sets `fell_back` to 1
  // where the work on a record reached its bound, and to 0 elsewhere. Each answer depends on its
  // own record alone, and a record of zeros gets no correction.
  virtual void decode(std::span<const RecordView> records, Word* corrections,
                      std::uint8_t* fell_back, const Poll& poll) = 0;

  // For the record of a cycle: whether its correction is sure to have the syndrome that the stop
  // rule chose, and would be if any input error were added.
  virtual bool keeps_syndrome(const RecordView&) { return false; }
};

// Threads share one of these, and each takes its own reader.
class RecordRecovery {
 public:
  enum class Scope {
    kCycle,  // It corrects at the end of each cycle, from that cycle's rounds.
    kShot,   // It corrects once, from all the rounds of a shot and then the perfect round.
  };

  RecordRecovery(FrameLayout layout, Scope scope) : layout_(layout), scope_(scope) {}
  virtual ~RecordRecovery() = default;

  const FrameLayout& layout() const { return layout_; }
  Scope scope() const { return scope_; }
  bool corrects_cycles() const { return scope_ == Scope::kCycle; }

  // It must not outlive the recovery.
  virtual std::unique_ptr<RecordReader> reader() const = 0;

 private:
  FrameLayout layout_;
  Scope scope_;
};

}  // namespace shorec
