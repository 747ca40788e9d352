#pragma once

#include <memory>
#include <vector>

#include "shorec/gf2/bits.h"

namespace shorec {

// Zeroed words that start on a cache line, so that no vector load or store straddles two.
class AlignedWords {
 public:
  explicit AlignedWords(std::size_t count) : store_(count + kLine / sizeof(Word)) {
    void* start = store_.data();
    std::size_t room = store_.size() * sizeof(Word);
    data_ = static_cast<Word*>(std::align(kLine, count * sizeof(Word), start, room));
  }
  AlignedWords(const AlignedWords&) = delete;
  AlignedWords& operator=(const AlignedWords&) = delete;

  Word* data() { return data_; }
  Word& operator[](std::size_t index) { return data_[index]; }

 private:
  static constexpr std::size_t kLine = 64;
  std::vector<Word> store_;
  Word* data_;
};

}  // namespace shorec
