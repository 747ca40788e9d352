// A matrix over GF(2), each row a run of words.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "shorec/bits.h"

namespace shorec::codes {

class BitMatrix {
 public:
  BitMatrix() = default;
  BitMatrix(std::size_t rows, std::size_t words)
      : rows_(rows), words_(words), bits_(rows * words) {}

  std::size_t rows() const { return rows_; }
  std::size_t words() const { return words_; }
  Word* operator[](std::size_t row) { return bits_.data() + row * words_; }
  const Word* operator[](std::size_t row) const { return bits_.data() + row * words_; }

  // `row` must not point into this matrix.
  void append(const Word* row) {
    bits_.insert(bits_.end(), row, row + words_);
    ++rows_;
  }

  // Gives `row` the only 1 of `column`, taking it from that row or a later one, if there is one.
  bool pivot(std::size_t row, std::size_t column) {
    std::size_t source = row;
    while (source < rows_ && !get_bit((*this)[source], column)) ++source;
    if (source == rows_) return false;
    if (source != row) std::swap_ranges((*this)[row], (*this)[row + 1], (*this)[source]);
    for (std::size_t other = 0; other < rows_; ++other) {
      if (other != row && get_bit((*this)[other], column)) {
        xor_into((*this)[other], (*this)[row], words_);
      }
    }
    return true;
  }

 private:
  std::size_t rows_ = 0;
  std::size_t words_ = 0;
  std::vector<Word> bits_;
};

inline std::size_t count_ones(const Word* words, std::size_t count) {
  std::size_t ones = 0;
  for (std::size_t i = 0; i < count; ++i) ones += std::popcount(words[i]);
  return ones;
}

}  // namespace shorec::codes
