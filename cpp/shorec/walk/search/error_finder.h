#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "shorec/guards.h"
#include "shorec/model/fault_table.h"

namespace shorec {

// Decides whether a light data error fits a frame. It knows nothing of any recovery.
class ErrorFinder {
 public:
  // Only the first `bits` bits of a frame count: its syndrome, or its logical class as well.
  ErrorFinder(const FaultTable& table, std::size_t bits, StepBudget& budget)
      : budget_(budget), words_(table.layout.words()), mask_(words_), rest_(words_) {
    require(words_for(bits) <= words_, "a frame has fewer bits than that");
    flipping_.resize(bits);
    for (std::size_t bit = 0; bit < bits; ++bit) flip_bit(mask_.data(), bit);
    const auto first_faults = table.first_faults();
    first_fault_ = first_faults[table.block_start[table.input_block()]];
    for (auto fault = first_fault_; fault < first_faults.back(); ++fault) {
      const Word* frame = table.frame(fault);
      for (std::size_t w = 0; w < words_; ++w) singles_.push_back(frame[w] & mask_[w]);
      const Word* const single = &singles_[(fault - first_fault_) * words_];
      for_each_bit(single, words_,
                   [&](auto bit) { flipping_[bit].push_back(fault - first_fault_); });
      most_bits_ = std::max(most_bits_, count_ones(single, words_));
    }
  }

  // Whether `weight` single-qubit errors or fewer add up to `frame`.
  bool find(const Word* frame, std::uint32_t weight) {
    for (std::size_t w = 0; w < words_; ++w) rest_[w] = frame[w] & mask_[w];
    found_.clear();
    return extend(weight);
  }

  // After a success, those errors, as faults of the input block.
  const std::vector<std::uint32_t>& found() const { return found_; }

 private:
  // Some factor of the error flips the lowest bit that is left. Try each that does.
  bool extend(std::uint32_t weight) {
    std::size_t count = 0, lowest = 0;
    for (std::size_t w = words_; w-- > 0;) {
      if (rest_[w] == 0) continue;
      count += std::popcount(rest_[w]);
      lowest = 64 * w + std::countr_zero(rest_[w]);
    }
    if (count == 0) return true;
    if (count > weight * most_bits_) return false;
    budget_.spend();
    for (auto error : flipping_[lowest]) {
      const Word* single = &singles_[error * words_];
      if (weight == 1 && single[0] != rest_[0]) continue;
      xor_into(rest_.data(), single, words_);
      if (extend(weight - 1)) {
        found_.push_back(first_fault_ + error);
        return true;
      }
      xor_into(rest_.data(), single, words_);
    }
    return false;
  }

  StepBudget& budget_;
  std::size_t words_;
  std::uint32_t first_fault_ = 0;
  std::size_t most_bits_ = 0;  // Of one single-qubit error.
  std::vector<Word> mask_, singles_, rest_;
  std::vector<std::vector<std::uint32_t>> flipping_;  // For each bit, the errors that flip it.
  std::vector<std::uint32_t> found_;
};

}  // namespace shorec
