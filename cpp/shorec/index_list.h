// Lists of the items of a batch that need more work, made eight items at a time with no branch.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "shorec/bits.h"
#include "shorec/cpu.h"

namespace shorec {

using Index = std::uint16_t;

constexpr std::size_t kGroup = 8;

struct SetBits {
  alignas(16) Index places[256][kGroup];
  std::uint8_t count[256];
};

inline constexpr SetBits kSetBits = [] {
  SetBits table{};
  for (unsigned mask = 0; mask < 256; ++mask) {
    for (Index bit = 0; bit < kGroup; ++bit) {
      if (mask >> bit & 1) table.places[mask][table.count[mask]++] = bit;
    }
  }
  return table;
}();

// Appends `first + i` for each set bit i of `mask`, and returns the new end. Writes kGroup entries.
SHOREC_INLINE Index* append_group(Index* end, std::size_t first, std::size_t mask) {
  Word fours[2];
  std::memcpy(fours, kSetBits.places[mask], sizeof fours);
  for (Word& four : fours) four += first * 0x0001000100010001;
  std::memcpy(end, fours, sizeof fours);
  return end + kSetBits.count[mask];
}

// Lists which of `count` rows of `words` words are not zero, and returns how many. `list` needs
// room for `count` entries.
std::size_t list_nonzero(const Word* rows, std::size_t words, std::size_t count, Index* list);

}  // namespace shorec
