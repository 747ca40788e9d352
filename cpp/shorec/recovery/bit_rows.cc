#include "shorec/recovery/bit_rows.h"

#include "shorec/require.h"

namespace shorec::recovery {

BitRows multiply(const BitRows& left, const BitRows& right) {
  BitRows product(left.size(), right.bits());
  for (std::size_t row = 0; row < left.size(); ++row) {
    for_each_bit(left[row], left.words(),
                 [&](std::size_t bit) { xor_into(product[row], right[bit], right.words()); });
  }
  return product;
}

BitRows left_inverse(const BitRows& rows) {
  // Each row is followed by its own name, so that elimination keeps track of what it has summed.
  const std::size_t offset = rows.words();
  BitRows named(rows.size(), 64 * offset + rows.size());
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
  BitRows inverse(rows.bits(), rows.size());
  for (std::size_t bit = rows.bits(); bit-- > 0;) {
    std::copy_n(starting_at[bit] + offset, inverse.words(), inverse[bit]);
    for_each_bit(starting_at[bit], offset, [&](std::size_t later) {
      if (later != bit) xor_into(inverse[bit], inverse[later], inverse.words());
    });
  }
  return inverse;
}

}  // namespace shorec::recovery
