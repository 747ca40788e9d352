// Lists of the items of a batch that need more work, made eight items at a time with no branch.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "shorec/cpu.h"
#include "shorec/gf2/bits.h"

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
SHOREC_INLINE Index* append_group(Index* end, Index first, std::size_t mask) {
  Index group[kGroup];
#pragma GCC unroll 1  // Left as a loop, it becomes one vector addition.
  for (std::size_t i = 0; i < kGroup; ++i) group[i] = kSetBits.places[mask][i] + first;
  std::memcpy(end, group, sizeof group);
  return end + kSetBits.count[mask];
}

// Lists which of `count` rows have a bit under `mask`, which is as wide as a row, and returns how
// many. `list` needs room for `count` entries.
std::size_t list_nonzero(const Word* rows, std::span<const Word> mask, std::size_t count,
                         Index* list);

}  // namespace shorec
