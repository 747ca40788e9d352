// The exact distance of a stabilizer code, or bounds on it when the budget runs out.
#pragma once

#include <cstdint>
#include <vector>

#include "shorec/gf2/bit_matrix.h"

namespace shorec::codes {

// To find the lightest operator that commutes with every check, but not with every logical.
//
// An operator is `planes` runs of plane_words() words: one run for errors of a single type, or an
// X run and a Z run. Checks and logicals are parities of those bits.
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

  bool flips_logical(const Word* op) const {
    for (std::size_t row = 0; row < logicals.size(); ++row) {
      if (dot(op, logicals[row], words())) return true;
    }
    return false;
  }
};

// Work is counted, not timed, so that every machine gives the same answer. A unit is roughly one
// operation on a word.
using Work = std::uint64_t;

struct DistanceBounds {
  std::size_t lower;           // no logical operator is lighter
  std::size_t problem;         // where `lightest` was found
  std::vector<Word> lightest;  // a logical operator; of weight `lower` if the search finished
};

// The least weight over all problems, such as the X errors and the Z errors of a CSS code. Some
// problem must hold a logical operator. `poll` is called now and then, and may throw to stop.
DistanceBounds bound_distance(const std::vector<Problem>& problems, Work budget, Poll poll = {});

}  // namespace shorec::codes
