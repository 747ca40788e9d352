// Bit vectors as runs of 64-bit words, lowest bit first.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace shorec {

using Word = std::uint64_t;

constexpr std::size_t words_for(std::size_t bits) { return (bits + 63) / 64; }

inline bool get_bit(const Word* words, std::size_t bit) {
  return (words[bit / 64] >> (bit % 64)) & 1;
}

inline void flip_bit(Word* words, std::size_t bit) { words[bit / 64] ^= Word{1} << (bit % 64); }

inline void set_bit(Word* words, std::size_t bit) { words[bit / 64] |= Word{1} << (bit % 64); }

inline void clear_bit(Word* words, std::size_t bit) { words[bit / 64] &= ~(Word{1} << (bit % 64)); }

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

inline std::size_t count_ones(const Word* words, std::size_t count) {
  std::size_t ones = 0;
  for (std::size_t i = 0; i < count; ++i) ones += std::popcount(words[i]);
  return ones;
}

// The parity of the bits that two vectors share.
inline bool dot(const Word* a, const Word* b, std::size_t count) {
  Word shared = 0;
  for (std::size_t i = 0; i < count; ++i) shared ^= a[i] & b[i];
  return std::popcount(shared) & 1;
}

inline bool any_bit(const Word* words, std::size_t count) {
  Word any = 0;
  for (std::size_t i = 0; i < count; ++i) any |= words[i];
  return any != 0;
}

// Its high bits are the well mixed ones.
inline Word hash_of(const Word* words, std::size_t count) {
  Word hash = 0;
  for (std::size_t i = 0; i < count; ++i)
    hash = (std::rotl(hash, 29) ^ words[i]) * 0x9e3779b97f4a7c15;
  return hash;
}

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

}  // namespace shorec
