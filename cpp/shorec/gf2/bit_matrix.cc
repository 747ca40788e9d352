#include "shorec/gf2/bit_matrix.h"

#include "shorec/require.h"

namespace shorec {

bool BitMatrix::pivot(std::size_t row, std::size_t column) {
  std::size_t source = row;
  while (source < rows_ && !get_bit((*this)[source], column)) ++source;
  if (source == rows_) return false;
  if (source != row) std::swap_ranges((*this)[row], (*this)[row + 1], (*this)[source]);
  const std::size_t rows = rows_, words = words_;  // Copies, which the stores below cannot change.
  for (std::size_t other = 0; other < rows; ++other) {
    Word* const target = &data_[other * words];
    if (other != row && get_bit(target, column)) xor_into(target, &data_[row * words], words);
  }
  return true;
}

BitMatrix multiply(const BitMatrix& left, const BitMatrix& right) {
  BitMatrix product(left.size(), right.bits());
  for (std::size_t row = 0; row < left.size(); ++row) {
    for_each_bit(left[row], left.words(),
                 [&](std::size_t bit) { xor_into(product[row], right[bit], right.words()); });
  }
  return product;
}

BitMatrix left_inverse(const BitMatrix& rows) {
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

}  // namespace shorec
