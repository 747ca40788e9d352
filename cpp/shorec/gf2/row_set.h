#pragma once

#include <cstdint>
#include <vector>

#include "shorec/gf2/bit_matrix.h"

namespace shorec {

// A hash set of at most `capacity` bit vectors, numbered in the order in which they came.
class RowSet {
 public:
  static constexpr std::uint32_t kAbsent = static_cast<std::uint32_t>(-1);

  RowSet(std::size_t bits, std::size_t capacity)
      : rows_(0, bits), slots_(std::bit_ceil(2 * capacity + 2), kAbsent) {}

  const BitMatrix& rows() const { return rows_; }

  std::uint32_t find(const Word* row) const { return slots_[slot_of(row)]; }

  // The number of the row, which is added if it is new.
  std::uint32_t insert(const Word* row) {
    std::uint32_t& number = slots_[slot_of(row)];
    if (number == kAbsent) {
      number = static_cast<std::uint32_t>(rows_.size());
      rows_.push_back(row);
    }
    return number;
  }

 private:
  std::size_t slot_of(const Word* row) const {
    const std::size_t words = rows_.words(), mask = slots_.size() - 1;
    Word hash = 0;
    for (std::size_t i = 0; i < words; ++i) {
      hash = (std::rotl(hash, 29) ^ row[i]) * 0x9e3779b97f4a7c15;
    }
    for (std::size_t slot = hash >> std::countl_zero(Word{mask});; slot = (slot + 1) & mask) {
      if (slots_[slot] == kAbsent) return slot;
      Word difference = 0;
      for (std::size_t i = 0; i < words; ++i) difference |= row[i] ^ rows_[slots_[slot]][i];
      if (!difference) return slot;
    }
  }

  BitMatrix rows_;
  std::vector<std::uint32_t> slots_;
};

}  // namespace shorec
