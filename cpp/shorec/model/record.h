// The record of a shot: one row of measured bits for each round that it has run.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/stop_rule.h"

namespace shorec {

// The columns of a row that a round of some blocks fills. The others stay zero.
struct RowShape {
  // Derived generator columns go with the last block of the table's round.
  RowShape(const FaultTable& table, const std::vector<std::uint32_t>& blocks);

  bool has_flags() const { return written != compared; }

  std::vector<Word> written;
  std::vector<Word> compared;    // Those that the difference bit compares: all but the flags.
  std::size_t measurements = 0;  // The bits that are written, flags apart.
};

// One stage as a shot ran it. It points into the sampler's rows, which the next stage overwrites.
struct StageRecord {
  std::size_t stage;
  Exit exit;
  std::size_t blocks_skipped;  // By an early exit from its last round. Their columns mean nothing.
  const Word* rows;            // Round r, counted from 1, is at r * stride.
  std::size_t stride;
};

// The rounds of one shot, over as many stages and cycles as have been appended.
class Record {
 public:
  struct Round {
    std::uint32_t stage;
    std::uint32_t blocks_skipped;  // Their columns are zero.
    auto operator<=>(const Round&) const = default;
  };

  Record(const FaultTable& table, const StopRule& control) : table_(&table), control_(&control) {}

  void append(const StageRecord& stage);
  void clear() { rounds_.clear(); }

  const std::vector<Round>& rounds() const { return rounds_; }
  const Word* row(std::size_t round) const { return &rows_[round * table_->layout.words()]; }

 private:
  const FaultTable* table_;
  const StopRule* control_;
  std::vector<Round> rounds_;
  std::vector<Word> rows_;  // It never shrinks.
};

}  // namespace shorec
