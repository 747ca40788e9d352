#pragma once

#include <cstdint>
#include <vector>

#include "shorec/model/fault_table.h"
#include "shorec/walk/search/budget.h"

namespace shorec {

// Decides whether a light data error fits a frame. It knows nothing of any recovery.
class ErrorFinder {
 public:
  // Only the first `bits` bits of a frame count: its syndrome, or its logical class as well.
  ErrorFinder(const FaultTable& table, std::size_t bits, StepBudget& budget);

  // Whether `weight` single-qubit errors or fewer add up to `frame`.
  bool find(const Word* frame, std::uint32_t weight);

  // After a success, those errors, as faults of the input block.
  const std::vector<std::uint32_t>& found() const { return found_; }

 private:
  bool extend(std::uint32_t weight);

  StepBudget& budget_;
  std::size_t words_;
  std::uint32_t first_fault_ = 0;
  std::size_t most_bits_ = 0;  // Of one single-qubit error.
  std::vector<Word> mask_, singles_, rest_;
  std::vector<std::vector<std::uint32_t>> flipping_;  // For each bit, the errors that flip it.
  std::vector<std::uint32_t> found_;
};

}  // namespace shorec
