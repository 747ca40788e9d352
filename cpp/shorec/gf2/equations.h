// Linear equations over GF(2), which can be added one by one and taken back in reverse order.
#pragma once

#include <vector>

#include "shorec/gf2/bits.h"

namespace shorec {

class Equations {
 public:
  explicit Equations(std::size_t unknowns) : words_(words_for(unknowns)) {}

  // How many independent ones there are.
  std::size_t rank() const { return pivots_.size(); }
  // Takes back all that came after the first `rank` of those.
  void truncate(std::size_t rank) {
    pivots_.resize(rank);
    rows_.resize(rank * (words_ + 1));
  }

  // Says that the unknowns in a mask add up to `value`. False, and no change, if they cannot.
  bool add(const Word* mask, bool value) {
    const std::size_t start = rows_.size();
    rows_.insert(rows_.end(), mask, mask + words_);
    rows_.push_back(value);
    Word* const added = &rows_[start];
    for (std::size_t i = 0; i < rank(); ++i) {
      if (get_bit(added, pivots_[i])) xor_into(added, row(i), words_ + 1);
    }
    const std::size_t pivot = first_bit(added, words_);
    const bool possible = pivot != kNoBit || added[words_] == 0;
    pivot == kNoBit ? rows_.resize(start) : pivots_.push_back(pivot);
    return possible;
  }

  // The solution in which every free unknown is 0.
  std::vector<Word> solution() const {
    std::vector<Word> values(words_);
    for (std::size_t i = rank(); i-- > 0;) {
      if (dot(row(i), values.data(), words_) != row(i)[words_]) flip_bit(values.data(), pivots_[i]);
    }
    return values;
  }

 private:
  const Word* row(std::size_t index) const { return &rows_[index * (words_ + 1)]; }

  std::size_t words_;
  std::vector<std::size_t> pivots_;
  std::vector<Word> rows_;  // Each is a mask and then a value, and lacks the pivots before it.
};

}  // namespace shorec
