// The inner loop of decoding by half tables: the least entry in the sum of two rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "shorec/gf2/bits.h"

namespace shorec::recovery {

struct RowPairs {
  // An entry is 4 * weight + class. In the sum of two, bit 1 takes the carry of the classes.
  using Entry = std::uint8_t;

  static constexpr std::size_t kLine = 64;  // tables are aligned to this, and so are their rows
  static constexpr std::size_t kMaxRow = 256;
  static constexpr std::size_t kPadding = 20;  // keys past the last, which must be valid too

  // The low half of a key is the offset of a row of `first`, plus the fallback class. The high half
  // is an offset in `second`. Entry x of the row pairs with the entry at that offset XOR x.
  static constexpr std::size_t kSecondShift = 32;

  const Entry* first;
  const Entry* second;
  std::size_t row;       // entries in a row, a power of two
  std::size_t heaviest;  // a greater least sum gets the fallback class

  // Replaces each key by its class. The padding may be overwritten.
  void solve(Word* keys, std::size_t count) const;
};

}  // namespace shorec::recovery
