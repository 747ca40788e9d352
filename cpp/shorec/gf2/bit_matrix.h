// Dense linear algebra over GF(2).
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "shorec/cpu.h"
#include "shorec/gf2/bits.h"
#include "shorec/guards.h"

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
  SHOREC_NOINLINE bool pivot(std::size_t row, std::size_t column) {
    std::size_t source = row;
    while (source < rows_ && !get_bit((*this)[source], column)) ++source;
    if (source == rows_) return false;
    if (source != row) std::swap_ranges((*this)[row], (*this)[row + 1], (*this)[source]);
    const std::size_t rows = rows_,
                      words = words_;  // Copies, which the stores below cannot change.
    for (std::size_t other = 0; other < rows; ++other) {
      Word* const target = &data_[other * words];
      if (other != row && get_bit(target, column)) xor_into(target, &data_[row * words], words);
    }
    return true;
  }

  BitMatrix select(const std::vector<std::size_t>& rows) const {
    BitMatrix result(0, bits_);
    for (const std::size_t row : rows) result.push_back((*this)[row]);
    return result;
  }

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

// Row i has just bit bits[i], of `width`. As a map it scatters bits, and its transpose gathers
// them.
inline BitMatrix unit_rows(const std::vector<std::size_t>& bits, std::size_t width) {
  BitMatrix rows(bits.size(), width);
  for (std::size_t i = 0; i < bits.size(); ++i) flip_bit(rows[i], bits[i]);
  return rows;
}

// A subspace that grows one vector at a time. Its basis vectors start at distinct bits.
class Span {
 public:
  explicit Span(std::size_t bits) : basis_(0, bits), starting_at_(bits, kNoBit) {}
  explicit Span(const BitMatrix& rows) : Span(rows.bits()) {
    for (std::size_t row = 0; row < rows.size(); ++row) add(rows[row]);
  }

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
inline BitMatrix multiply(const BitMatrix& left, const BitMatrix& right) {
  BitMatrix product(left.size(), right.bits());
  for (std::size_t row = 0; row < left.size(); ++row) {
    for_each_bit(left[row], left.words(),
                 [&](std::size_t bit) { xor_into(product[row], right[bit], right.words()); });
  }
  return product;
}

// Row b of the result names rows that sum to bit b alone, and only such rows as are independent of
// those before them. The rows must span all their bits.
inline BitMatrix left_inverse(const BitMatrix& rows) {
  // Each row is followed by its own name, so that elimination keeps track of what it has summed.
  const std::size_t offset = rows.words();
  BitMatrix named(rows.size(), 64 * offset + rows.size());
  Span plain(rows.bits()), span(named.bits());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    std::copy_n(rows[row], offset, named[row]);
    flip_bit(named[row] + offset, row);
    if (plain.add(rows[row])) span.add(named[row]);
  }
  require(span.rank() == rows.bits(), "the generators said to be independent are not");

  std::vector<const Word*> starting_at(rows.bits());
  for (std::size_t row = 0; row < span.rank(); ++row) {
    starting_at[first_bit(span.basis()[row], offset)] = span.basis()[row];
  }
  BitMatrix inverse(rows.bits(), rows.size());
  for (std::size_t bit = rows.bits(); bit-- > 0;) {
    std::copy_n(starting_at[bit] + offset, inverse.words(), inverse[bit]);
    for_each_bit(starting_at[bit], offset, [&](std::size_t later) {
      if (later != bit) xor_into(inverse[bit], inverse[later], inverse.words());
    });
  }
  return inverse;
}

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
    const Word hash = hash_of(row, words);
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

// Linear equations over GF(2), which can be added one by one and taken back in reverse order.
class Equations {
 public:
  explicit Equations(std::size_t unknowns) : words_(words_for(unknowns)) {}

  // How many independent ones there are.
  std::size_t rank() const { return pivots_.size(); }
  // Takes back all that came after the first `rank` of those.
  void truncate(std::size_t rank) {
    pivots_.resize(rank);
    rows_.resize(rank * (words_ + 1));
  }

  // Says that the unknowns in a mask add up to `value`. False, and no change, if they cannot.
  bool add(const Word* mask, bool value) {
    const std::size_t start = rows_.size();
    rows_.insert(rows_.end(), mask, mask + words_);
    rows_.push_back(value);
    Word* const added = &rows_[start];
    for (std::size_t i = 0; i < rank(); ++i) {
      if (get_bit(added, pivots_[i])) xor_into(added, row(i), words_ + 1);
    }
    const std::size_t pivot = first_bit(added, words_);
    const bool possible = pivot != kNoBit || added[words_] == 0;
    pivot == kNoBit ? rows_.resize(start) : pivots_.push_back(pivot);
    return possible;
  }

  // The solution in which every free unknown is 0.
  std::vector<Word> solution() const {
    std::vector<Word> values(words_);
    for (std::size_t i = rank(); i-- > 0;) {
      if (dot(row(i), values.data(), words_) != row(i)[words_]) flip_bit(values.data(), pivots_[i]);
    }
    return values;
  }

 private:
  const Word* row(std::size_t index) const { return &rows_[index * (words_ + 1)]; }

  std::size_t words_;
  std::vector<std::size_t> pivots_;
  std::vector<Word> rows_;  // Each is a mask and then a value, and lacks the pivots before it.
};

}  // namespace shorec
