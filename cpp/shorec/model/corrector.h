#pragma once

#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/model/recovery.h"

namespace shorec {

// Turns a row of the record into the whole frame of a correction. A recovery knows only the code,
// and gives only logical columns; this adds what depends on the round. It serves one thread.
class Corrector {
 public:
  // Throws std::invalid_argument unless the two are for the same code.
  Corrector(const FaultTable& table, const Recovery& recovery)
      : Corrector(table, recovery, table.layout) {}
  // For frames in the table's layout, or in that without its extra columns.
  Corrector(const FaultTable& table, const Recovery& recovery, FrameLayout layout);

  // Believes the independent generators of each row. Sets its dependent generators and extra
  // columns to what an error with that syndrome would show, and its flags to zero.
  void complete(Word* rows, std::size_t count) const;

  // Recovery::decode, for frames in the table's layout. The correction for a row is the completed
  // row XOR its flips.
  void decode(const Word* frames, std::size_t count, Word* flips);

 private:
  // A column that is the parity of some independent generators.
  struct Implied {
    std::size_t column;
    const Word* factors;
  };

  const FrameLayout layout_;
  const Recovery& recovery_;
  std::vector<Implied> implied_;
  std::vector<Word> narrow_frames_, narrow_flips_;  // In the recovery's layout.
};

}  // namespace shorec
