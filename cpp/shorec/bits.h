// Bit vectors as runs of 64-bit words, lowest bit first.
#pragma once

#include <cstddef>
#include <cstdint>

namespace shorec {

using Word = std::uint64_t;

constexpr std::size_t words_for(std::size_t bits) { return (bits + 63) / 64; }

inline bool get_bit(const Word* words, std::size_t bit) {
  return (words[bit / 64] >> (bit % 64)) & 1;
}

inline void flip_bit(Word* words, std::size_t bit) { words[bit / 64] ^= Word{1} << (bit % 64); }

inline void xor_into(Word* target, const Word* source, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) target[i] ^= source[i];
}

}  // namespace shorec
