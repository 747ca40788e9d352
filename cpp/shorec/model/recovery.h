// What the samplers and the search ask of a recovery. The recoveries themselves are in recovery/.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "shorec/model/stop_rule.h"

namespace shorec {

// Turns syndromes into corrections. A correction always has the syndrome it was asked for, so its
// logical class is all that is left to say. Several threads may call one recovery at once.
class Recovery {
 public:
  explicit Recovery(FrameLayout layout) : layout_(layout) {}
  virtual ~Recovery() = default;

  const FrameLayout& layout() const { return layout_; }

  // Reads `count` frames, of which only the bits of the independent generators matter, and writes
  // `count` frames that hold the logical bits of each correction and nothing else. The zero
  // syndrome gets no correction.
  virtual void decode(const Word* syndromes, std::size_t count, Word* flips) const = 0;

  // Rough nanoseconds for one frame: a function of the code, never a measurement.
  virtual double cost() const { return 1000; }

 private:
  FrameLayout layout_;
};

// Turns a row of the record into the whole frame of a correction. A recovery knows only the code,
// and gives only logical columns; this adds what depends on the round. It serves one thread.
class Corrector {
 public:
  // Throws std::invalid_argument unless the two are for the same code.
  Corrector(const FaultTable& table, const Recovery& recovery)
      : Corrector(table, recovery, table.layout) {}

  // For frames in the table's layout, or in that without its extra columns.
  Corrector(const FaultTable& table, const Recovery& recovery, FrameLayout layout)
      : table_(table), layout_(layout), recovery_(recovery) {
    require(recovery.layout() == layout_.without_extra_bits(),
            "the fault table and the recovery are for different codes");
  }

  // FaultTable::complete, for rows in that layout.
  void complete(Word* rows, std::size_t count) const { table_.complete(rows, count, layout_); }

  // Recovery::decode, for frames in the table's layout. The correction for a row is the completed
  // row XOR its flips.
  SHOREC_NOINLINE void decode(const Word* frames, std::size_t count, Word* flips) {
    const std::size_t wide = layout_.words(), narrow = recovery_.layout().words();
    if (wide == narrow) return recovery_.decode(frames, count, flips);
    narrow_frames_.resize(count * narrow);
    narrow_flips_.resize(count * narrow);
    for (std::size_t w = 0; w < narrow; ++w) {
      for (std::size_t i = 0; i < count; ++i) narrow_frames_[i * narrow + w] = frames[i * wide + w];
    }
    recovery_.decode(narrow_frames_.data(), count, narrow_flips_.data());
    for (std::size_t w = 0; w < wide; ++w) {
      for (std::size_t i = 0; i < count; ++i) {
        flips[i * wide + w] = w < narrow ? narrow_flips_[i * narrow + w] : 0;
      }
    }
  }

 private:
  const FaultTable& table_;
  const FrameLayout layout_;
  const Recovery& recovery_;
  std::vector<Word> narrow_frames_, narrow_flips_;  // In the recovery's layout.
};

// Recoveries that read every round of a record, where a Recovery reads one syndrome.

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
