// Dense linear algebra over GF(2).
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "shorec/bits.h"

namespace shorec::recovery {

constexpr std::size_t kNoBit = static_cast<std::size_t>(-1);

// The lowest set bit, or kNoBit.
inline std::size_t first_bit(const Word* words, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    if (words[i]) return 64 * i + std::countr_zero(words[i]);
  }
  return kNoBit;
}

// The highest set bit, or kNoBit.
inline std::size_t last_bit(const Word* words, std::size_t count) {
  for (std::size_t i = count; i-- > 0;) {
    if (words[i]) return 64 * i + 63 - std::countl_zero(words[i]);
  }
  return kNoBit;
}

template <class Visit>
void for_each_bit(const Word* words, std::size_t count, Visit visit) {
  for (std::size_t i = 0; i < count; ++i) {
    for (Word rest = words[i]; rest; rest &= rest - 1) visit(64 * i + std::countr_zero(rest));
  }
}

// Rows of equally many bits. Each takes at least one word, so that none is a special case.
class BitRows {
 public:
  BitRows() = default;
  BitRows(std::size_t rows, std::size_t bits)
      : bits_(bits), words_(std::max<std::size_t>(1, words_for(bits))), data_(rows * words_) {}

  std::size_t size() const { return data_.size() / words_; }
  std::size_t bits() const { return bits_; }
  std::size_t words() const { return words_; }
  Word* operator[](std::size_t row) { return data_.data() + row * words_; }
  const Word* operator[](std::size_t row) const { return data_.data() + row * words_; }
  bool operator==(const BitRows&) const = default;

  void push_back(const Word* row) { data_.insert(data_.end(), row, row + words_); }
  void pop_back() { data_.resize(data_.size() - words_); }

  BitRows transposed() const {
    BitRows result(bits_, size());
    for (std::size_t row = 0; row < size(); ++row) {
      for_each_bit((*this)[row], words_, [&](std::size_t bit) { flip_bit(result[bit], row); });
    }
    return result;
  }

 private:
  std::size_t bits_ = 0;
  std::size_t words_ = 1;
  std::vector<Word> data_;
};

// A subspace that grows one vector at a time. Its basis vectors start at distinct bits.
class Span {
 public:
  explicit Span(std::size_t bits) : basis_(0, bits), starting_at_(bits, kNoBit) {}

  std::size_t rank() const { return basis_.size(); }
  const BitRows& basis() const { return basis_; }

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
  BitRows basis_;
  std::vector<std::size_t> starting_at_;
};

// Row i of the result is the sum of those rows of `right` that row i of `left` names.
BitRows multiply(const BitRows& left, const BitRows& right);

// Row b of the result names rows that sum to bit b alone, and only such rows as are independent of
// those before them. The rows must span all their bits.
BitRows left_inverse(const BitRows& rows);

}  // namespace shorec::recovery
