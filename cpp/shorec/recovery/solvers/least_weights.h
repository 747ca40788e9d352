// The breadth-first search that fills the tables of one_table.cc and half_tables.cc.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/recovery/sector.h"
#include "shorec/recovery/solvers/solvers.h"

namespace shorec::recovery {

// A logical class for each syndrome. Narrow classes share a word, unless the table is tiny anyway.
class ClassTable {
 public:
  ClassTable(std::size_t checks, std::size_t logicals)
      : words_(words_for(logicals)),
        log_width_(checks <= kUnpackedChecks || logicals > 64 ? 6 : std::bit_width(logicals - 1)),
        data_(words_for((words_ << checks) << log_width_)) {}

  std::size_t words() const { return words_; }
  std::size_t log_width() const { return log_width_; }
  Word mask() const { return ~Word{0} >> (64 - (1 << log_width_)); }
  const Word* data() const { return data_.data(); }

  Word get(std::size_t syndrome, std::size_t word) const {
    const std::size_t bit = (syndrome * words_ + word) << log_width_;
    return (data_[bit / 64] >> (bit % 64)) & mask();
  }

  void add(std::size_t syndrome, std::size_t word, Word value) {
    const std::size_t bit = (syndrome * words_ + word) << log_width_;
    data_[bit / 64] ^= value << (bit % 64);
  }

 private:
  static constexpr std::size_t kUnpackedChecks = 10;

  std::size_t words_, log_width_;
  std::vector<Word> data_;
};

// For every syndrome of a sector, the weight and class of a lightest error.
struct LeastWeights {
  static constexpr std::uint8_t kPastRadius = 255;  // and then the class is zero

  std::vector<std::uint8_t> weights;
  ClassTable classes;
};

// Searches breadth first from the zero syndrome, up to weight `radius`.
LeastWeights least_weights(const Sector& sector, std::size_t radius, const Poll& poll);

}  // namespace shorec::recovery
