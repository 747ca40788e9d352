// Dense linear algebra over GF(2).
#pragma once

#include <algorithm>
#include <vector>

#include "shorec/gf2/bits.h"

namespace shorec {

// Rows of equally many bits. Each takes at least one word, so that none is a special case.
class BitMatrix {
 public:
  BitMatrix() = default;
  BitMatrix(std::size_t rows, std::size_t bits)
      : bits_(bits),
        words_(std::max<std::size_t>(1, words_for(bits))),
        rows_(rows),
        data_(rows * words_) {}

  std::size_t size() const { return rows_; }
  std::size_t bits() const { return bits_; }
  std::size_t words() const { return words_; }
  Word* operator[](std::size_t row) { return data_.data() + row * words_; }
  const Word* operator[](std::size_t row) const { return data_.data() + row * words_; }
  bool operator==(const BitMatrix&) const = default;

  // `row` must not point into this matrix.
  void push_back(const Word* row) {
    data_.insert(data_.end(), row, row + words_);
    ++rows_;
  }
  void pop_back() { data_.resize(--rows_ * words_); }

  // One step of Gaussian elimination: leaves `row` with the only 1 of `column`, after swapping in a
  // later row if need be. False, and no change, if neither it nor a later row has a 1 there.
  bool pivot(std::size_t row, std::size_t column);

  BitMatrix transposed() const {
    BitMatrix result(bits_, size());
    for (std::size_t row = 0; row < size(); ++row) {
      for_each_bit((*this)[row], words_, [&](std::size_t bit) { flip_bit(result[bit], row); });
    }
    return result;
  }

 private:
  std::size_t bits_ = 0;
  std::size_t words_ = 1;
  std::size_t rows_ = 0;
  std::vector<Word> data_;
};

// A subspace that grows one vector at a time. Its basis vectors start at distinct bits.
class Span {
 public:
  explicit Span(std::size_t bits) : basis_(0, bits), starting_at_(bits, kNoBit) {}

  std::size_t rank() const { return basis_.size(); }
  const BitMatrix& basis() const { return basis_; }

  // True if the vector was not in the span before.
  bool add(const Word* vector) {
    basis_.push_back(vector);
    const std::size_t row = basis_.size() - 1, words = basis_.words();
    for (std::size_t start; (start = first_bit(basis_[row], words)) != kNoBit;) {
      if (starting_at_[start] == kNoBit) {
        starting_at_[start] = row;
        return true;
      }
      xor_into(basis_[row], basis_[starting_at_[start]], words);
    }
    basis_.pop_back();
    return false;
  }

 private:
  BitMatrix basis_;
  std::vector<std::size_t> starting_at_;
};

// Row i of the result is the sum of those rows of `right` that row i of `left` names.
BitMatrix multiply(const BitMatrix& left, const BitMatrix& right);

// Row b of the result names rows that sum to bit b alone, and only such rows as are independent of
// those before them. The rows must span all their bits.
BitMatrix left_inverse(const BitMatrix& rows);

}  // namespace shorec
