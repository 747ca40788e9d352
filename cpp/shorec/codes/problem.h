// One search problem: the lightest operator that passes every check and trips some logical test.
#pragma once

#include "shorec/gf2/bit_matrix.h"

namespace shorec::codes {

// An operator is `planes` runs of plane_words() words: one run for errors of a single type, or an
// X run and a Z run. Checks and logical tests are parities of those bits.
struct Problem {
  std::size_t qubits;
  std::size_t planes;
  BitMatrix checks;
  BitMatrix logicals;

  std::size_t plane_words() const { return words_for(qubits); }
  std::size_t words() const { return planes * plane_words(); }
  std::size_t bits() const { return 64 * words(); }
  std::size_t bit(std::size_t qubit, std::size_t plane) const {
    return plane * plane_words() * 64 + qubit;
  }

  std::size_t weight(const Word* op) const {
    const Word* last_plane = op + words() - plane_words();
    std::size_t total = 0;
    for (std::size_t i = 0; i < plane_words(); ++i) total += std::popcount(op[i] | last_plane[i]);
    return total;
  }

  bool trips_logical(const Word* op) const {
    for (std::size_t row = 0; row < logicals.size(); ++row) {
      Word overlap = 0;
      for (std::size_t i = 0; i < words(); ++i) overlap ^= op[i] & logicals[row][i];
      if (std::popcount(overlap) & 1) return true;
    }
    return false;
  }
};

}  // namespace shorec::codes
