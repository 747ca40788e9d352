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

// Word `index` of the vector whose bits below `end` are set.
constexpr Word below(std::size_t end, std::size_t index) {
  const Word part = (Word{1} << (end % 64)) - 1;
  return index < end / 64 ? ~Word{0} : index == end / 64 ? part : 0;
}

// All ones or all zeros, to choose without a branch.
constexpr Word all_if(bool condition) { return Word{0} - condition; }

inline void xor_into(Word* target, const Word* source, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) target[i] ^= source[i];
}

}  // namespace shorec
